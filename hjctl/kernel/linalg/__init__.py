"""Factorisations, eigenvalues and roots."""
