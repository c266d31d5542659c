"""Long runs that give the figures of docs/results.md: `python -m benchmarks.NAME`."""
