"""Builds an export and runs it: beside Python on the host, and under emulation for its cost."""
