"""The independent check of every plan. It shares no code with the solvers."""
