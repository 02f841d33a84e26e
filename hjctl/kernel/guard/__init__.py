"""Plans that keep their limits for ever: the mode "stable", and safety filters."""
