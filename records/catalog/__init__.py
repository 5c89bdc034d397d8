"""Tiled catalogs made from the journals: the one inside a store, and the server that several benches share."""
