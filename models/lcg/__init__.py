"""Our own exact engine: lazy clause generation on points in time, arcs between them, and resources."""
