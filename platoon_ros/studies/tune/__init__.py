"""`platoon tune`: from what is known of a car to a scenario that is string stable and safe."""
