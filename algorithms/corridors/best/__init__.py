"""Method 0: simulated annealing, a Lagrangian bound, and the flow model on what is left."""
