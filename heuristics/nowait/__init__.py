"""The makespan of job shops in which no job waits."""
