"""The faces that other libraries see: RDKit Butina, scikit-learn, pandas and Dask."""
