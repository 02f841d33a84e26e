"""The code generator. It lifts the kernels to one tree of C, and specialises that tree to a controller's data."""
