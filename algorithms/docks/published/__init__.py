"""Method 1: greedy adding and vertex substitution."""
