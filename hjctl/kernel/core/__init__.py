"""Arithmetic, types, named tolerances, vectors and the arena."""
