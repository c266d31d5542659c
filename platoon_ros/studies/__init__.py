"""Work made of many runs: the paper's figures, comparisons and sweeps."""
