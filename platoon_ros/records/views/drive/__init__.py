"""One car's speed from a recording of any kind, for a leader to drive."""
