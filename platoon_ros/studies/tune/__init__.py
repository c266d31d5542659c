"""`platoon tune`: designs a string-stable and safe scenario from what is known of a car."""
