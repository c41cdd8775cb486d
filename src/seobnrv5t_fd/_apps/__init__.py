"""Layer 1: the command line and what it runs. No physics."""
