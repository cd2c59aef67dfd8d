"""The routing model, the engine that solves it, and the tours, moves and bounds beneath.

A planner states its question as a `model.Model`, and calls `solve.solve`. See docs/routing.md.
"""
