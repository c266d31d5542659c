"""`platoon check`: standard manoeuvres and sensor faults, on a scenario's car and controller."""
