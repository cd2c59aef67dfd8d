"""Population data of any kind, read on a grid in its own CRS."""
