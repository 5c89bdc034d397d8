"""The equations and rules of JJG 835-1993, for `velocity_area`."""
