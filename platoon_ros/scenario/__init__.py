"""Every setting once: its type, unit, default, range and meaning; loading and checking."""
