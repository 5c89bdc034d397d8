"""A result as tables, plots, records and certificates."""
