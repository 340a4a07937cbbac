"""What compiled code needs, in the searches and in the engine alike."""
