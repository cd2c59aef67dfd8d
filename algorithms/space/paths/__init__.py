"""How the way between two places is found: around the zones, or over a cost lattice."""
