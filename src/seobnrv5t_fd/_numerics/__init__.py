"""Layer 5: numerical methods for the compiled path. No physics."""
