"""MPC with a terminal invariant set, which is recursively feasible: the mode "stable", and safety filters."""
