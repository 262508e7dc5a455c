"""Drawings, notebook displays and the HTML report."""
