"""Small systems, and the engine's steps on them laid open for the lessons."""
