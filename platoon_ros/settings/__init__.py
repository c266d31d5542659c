"""Every setting once: its type, unit, default, range and meaning."""
