"""Method 0: short tours first, then their stations, then annealing of both together."""
