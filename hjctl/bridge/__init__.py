"""The extension modules: arrays in, kernels called, arrays out. No mathematics."""
