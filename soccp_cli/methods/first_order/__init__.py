"""Methods that minimise a merit function."""
