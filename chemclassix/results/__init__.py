"""A finished clustering: its tuples, explanations and saved form."""
