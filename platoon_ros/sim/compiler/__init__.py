"""Turns the simulation's loop into machine code, and keeps that for later runs."""
