"""Our own bag and `trace.csv`."""
