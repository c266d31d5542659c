"""Plants for external vehicles: our own powertrain, and SUMO."""
