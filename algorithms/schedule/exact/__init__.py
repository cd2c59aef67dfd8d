"""Set partitioning over every tour worth flying."""
