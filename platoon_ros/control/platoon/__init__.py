"""Who is in which platoon: the protocol, as one car runs it."""
