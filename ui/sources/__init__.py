"""How a plan refers to an input layer, and finding that layer again."""
