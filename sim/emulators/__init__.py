"""Instruments that speak their protocols on loopback, so that the production drivers can talk to a model."""
