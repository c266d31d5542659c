"""Answers from traces and scenarios: metrics, stability and identification."""
