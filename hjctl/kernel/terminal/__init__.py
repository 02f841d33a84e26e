"""The family of linear dynamics with a cost on the final state."""
