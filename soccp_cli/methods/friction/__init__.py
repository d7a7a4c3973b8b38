"""The method that `auto` uses for Coulomb friction."""
