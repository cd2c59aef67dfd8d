"""Drones that can be busy: the replay of the calls, and the search on it."""
