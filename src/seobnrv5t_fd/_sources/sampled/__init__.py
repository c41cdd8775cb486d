"""Sampled time-domain modes of any aligned-spin model as a source. Units are G = c = M = 1."""
