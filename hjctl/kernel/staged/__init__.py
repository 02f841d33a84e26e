"""The family with costs and limits along the way."""
