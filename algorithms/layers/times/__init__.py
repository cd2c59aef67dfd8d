"""Times as people have them: moments, lengths of time, and windows."""
