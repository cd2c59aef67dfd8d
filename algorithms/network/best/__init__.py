"""Method 0: construction, then searches for fewer stations, more sites and less time."""
