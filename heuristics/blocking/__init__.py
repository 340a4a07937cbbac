"""The makespan of shops with blocking: whole jobs are taken out, and put back where they do least harm."""
