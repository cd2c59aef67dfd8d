"""Users' layers in, and a plan's layers out."""
