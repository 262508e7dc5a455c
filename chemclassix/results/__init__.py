"""`Clustering`, a thin facade over the layers below, and its saved form."""
