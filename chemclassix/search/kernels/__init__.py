"""Compiled loops. Importing one of these modules imports Numba, so callers do it late."""
