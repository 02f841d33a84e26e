"""The feedback law."""
