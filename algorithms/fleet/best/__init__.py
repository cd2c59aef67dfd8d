"""Method 0: annealing over routes and fleet sizes. Small jobs are then proven as in method 2."""
