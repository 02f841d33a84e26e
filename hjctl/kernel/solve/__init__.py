"""Any problem, whatever its family."""
