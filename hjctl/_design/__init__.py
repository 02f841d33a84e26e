"""What is worked out once, before a loop runs: sampled plants, steady states, guarantees and compiled models."""
