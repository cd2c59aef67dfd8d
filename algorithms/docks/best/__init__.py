"""Method 0: annealing over swaps, guided by the Lagrangian relaxation."""
