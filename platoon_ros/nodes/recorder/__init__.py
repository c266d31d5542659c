"""The recorder node, which also starts and ends a run."""
