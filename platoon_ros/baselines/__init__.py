"""Baselines that use nothing but the public interface, and so serve as examples of it."""
