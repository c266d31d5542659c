"""The safety filter. It takes raw readings and bounds; docs/safety.md proves what it does."""
