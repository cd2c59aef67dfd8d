"""Method 2: tables of every trip, then branch and bound."""
