"""Molecules and bit vectors to packed rows."""
