"""Where new stations may stand: the rules, the places that keep them, and what they cost a plan."""
