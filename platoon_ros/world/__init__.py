"""The simulated world: powertrains, sensors, the radio link and the leader's manoeuvre."""
