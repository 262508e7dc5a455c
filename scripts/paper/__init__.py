"""The experiments of Güttel and Roy (arXiv 2601.08781), run on this implementation."""
