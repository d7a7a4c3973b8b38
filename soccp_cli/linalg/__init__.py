"""Operators, orderings and factorisations. They know no kind of problem."""
