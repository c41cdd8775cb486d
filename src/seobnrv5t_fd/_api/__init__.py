"""Layer 2: units, validation, the exchange of the bodies, and modes to polarizations."""
