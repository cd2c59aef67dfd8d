"""Method 2: a fixed-charge flow model."""
