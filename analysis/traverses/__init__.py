"""Sections, the positions across them, and the readings taken there."""
