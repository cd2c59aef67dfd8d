"""When a drone can fly: within its hours, in daylight, and in weather within its limits.

Drone profiles need ``limits.py`` as QGIS starts, so this file imports nothing.
"""
