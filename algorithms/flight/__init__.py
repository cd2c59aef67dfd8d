"""What a flight costs; itineraries, their timing, and the replay that judges them."""
