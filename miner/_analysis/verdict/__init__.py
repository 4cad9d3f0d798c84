"""Whether the target is reached, and the guards against a false call."""
