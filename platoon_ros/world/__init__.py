"""What is true: powertrains, sensors, the radio link and the leader's manoeuvre."""
