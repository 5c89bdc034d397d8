"""One job schema for each procedure."""
