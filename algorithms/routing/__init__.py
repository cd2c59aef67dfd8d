"""What patrol, fleet and schedule share: tours, the moves on them, and bounds on their length."""
