"""Method 1, of Wei, Chai and Chen: K fastest paths a mission, and a genetic choice among them."""
