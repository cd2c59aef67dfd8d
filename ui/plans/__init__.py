"""Plans in the project: their groups and records, and the panel that works on them."""
