"""Holds the direct reader to RDKit. The tests run a little of this, and `make verify` a lot."""
