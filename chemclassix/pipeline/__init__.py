"""The one way from any input to bits, and from bits to a `Run`."""
