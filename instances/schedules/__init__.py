"""Schedule files, in and out."""
