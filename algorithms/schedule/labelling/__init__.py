"""Where and how much to charge, for a given order of sites. All three methods use it."""
