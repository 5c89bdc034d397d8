"""Physical models of the rigs, and emulators that speak the instruments' protocols."""
