"""Method 1: UBAT, the ant colony of Won (2020)."""
