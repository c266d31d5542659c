"""The vehicle node: simulated in lockstep or real time, or the controller of an external plant."""
