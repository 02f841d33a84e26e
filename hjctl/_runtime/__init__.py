"""The compiled feedback law, and what runs it for a `Loop`."""
