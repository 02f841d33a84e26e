"""Sets, costs and proximal maps, and their builders."""
