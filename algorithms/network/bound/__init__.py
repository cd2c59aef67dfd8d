"""Lower bounds on the mean time to reach a site."""
