"""Layer 1: translation to and from the hosts. No physics."""
