"""How setup.py builds the extension modules. It is not installed."""
