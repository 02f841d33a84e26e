"""The numerics, as Cython declarations; see docs/architecture.md."""
