"""The faces that other libraries see: RDKit's Butina and scikit-learn."""
