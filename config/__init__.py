"""Job and bench schemas, units, and the examples that `flowrig init` copies."""
