"""Layer 4: sources of time-domain modes, side by side behind the record `SparseModes`."""
