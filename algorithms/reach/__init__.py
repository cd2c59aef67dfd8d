"""What every planner asks before and after its search: what can be reached, and if not, why."""
