"""The track that is flown at a set distance beside the lines."""
