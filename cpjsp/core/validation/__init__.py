"""The validator. It shares no code with any method."""
