"""The family dx/ds = −β."""
