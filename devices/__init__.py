"""Ophyd devices by role, the drivers beneath them and the link layer."""
