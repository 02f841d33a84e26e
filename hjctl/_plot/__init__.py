"""The parts of the pictures. They lie below `plot`, since a `Trajectory` draws itself."""
