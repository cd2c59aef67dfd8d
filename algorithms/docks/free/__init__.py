"""Docks for drones that are always free: what the three methods share."""
