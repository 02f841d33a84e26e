"""Random closed loops in users' units, each judged by where it rests and by its limits.

`make loops` runs many and prints the counts. `make loops SEED=...` gives an account of one.

| File | Job |
| --- | --- |
| plants.py, features.py | what is drawn. A new plant or feature is one function there. |
| case.py, draw.py | a loop in plain units; and the loop of a seed |
| witness.py | whether a sound controller should get a loop right, and in how many samples |
| oracle.py | where it must rest |
| user.py, flight.py | the loop as a user types it; and its run. Only these two import hjctl. |
| judge.py, run.py, report.py | the outcome of a run; those of many seeds; and the words for them |
"""
