"""Sections, the positions across them, and what the traverse procedures make of readings taken there."""
