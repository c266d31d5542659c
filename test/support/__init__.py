"""What tests and benchmarks share: made-up cars, logs and rigs, and real processes."""
