"""The clustering algorithms, written against the search protocol."""
