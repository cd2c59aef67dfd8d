"""Method 1: the paper's mixed-integer model."""
