"""What runs a method: the start, the limits, the stop rules and the verdict."""
