"""The guard: sensor monitors, a planner for where the law is unsuitable, and emergency braking."""
