"""Plots, pages and tables of what `analysis` finds."""
