"""Method 2: branch and bound on stations, with dynamic programming for the tours."""
