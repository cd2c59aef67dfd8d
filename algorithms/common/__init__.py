"""Array types and wording, for every layer of the engine."""
