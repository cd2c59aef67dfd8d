"""What Perch adds to Processing's dialog: units, profiles, clicks on the map, the answer."""
