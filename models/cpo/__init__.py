"""Models for IBM CP Optimizer, through DOcplex. The files and functions match those of `cpsat`."""
