"""The `platoon` command."""
