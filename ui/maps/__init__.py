"""How layers look on the map."""
