"""The makespan of flow shops with identical machines at each stage."""
