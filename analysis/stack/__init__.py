"""The equations and rules for a stack traversed on site, for `insertion_field`."""
