"""Small parts that every other folder may use."""
