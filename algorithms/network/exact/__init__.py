"""Method 2: branch and bound over the sets of stations."""
