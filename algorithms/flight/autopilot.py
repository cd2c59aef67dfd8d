"""How an autopilot speeds up, turns, takes off and lands, for a drone with an acceleration.

The figures are ArduCopter's defaults, or in proportion to them. The flight model and the replay
share these facts, and no code.
"""

# Seconds in which the acceleration builds up, and falls off again.
JERK_TIME = 2.5
# The share of its acceleration that a drone makes good, fitted on three simulated flights.
ATTAINED = 0.88
# Of the acceleration, what a take-off and a landing may use.
VERTICAL_SHARE = 0.4
# Metres within which a multirotor passes a waypoint.
CORNER_RADIUS = 2.0
# Metres. Waypoints that are closer together are flown as one.
SHORTEST_PIECE = 0.02
# Seconds from arming to leaving the ground, and from touching it to stopping.
SPOOL_UP, TOUCHDOWN = 4.0, 3.0
# The last metres of a landing, and the metres a second at which they are flown.
FINAL_HEIGHT, FINAL_RATE = 10.0, 0.5
# Radians within which a wing's pieces count as one straight.
STRAIGHT = 0.01
