"""Scenarios: finding, reading, checking and saving them."""
