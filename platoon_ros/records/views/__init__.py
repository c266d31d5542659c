"""What each command needs of a log: a platoon, one car's sensors, a powertrain or a drive."""
