"""Checks, threads, progress and output. Nothing here knows a plant or a cost."""
