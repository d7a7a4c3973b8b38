"""The standard form, the forms that are rewritten as it, and reductions to easier problems."""
