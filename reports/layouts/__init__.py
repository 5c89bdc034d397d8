"""One module a procedure: how its result is laid out."""
