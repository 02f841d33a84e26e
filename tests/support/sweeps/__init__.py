"""Random problems in random units, each judged by an oracle that sees it in plain ones.

`make sweep` runs many and prints the counts; test_units.py runs the first few.
"""
