"""Traces from what was recorded: bags, driving logs and our own run folders."""
