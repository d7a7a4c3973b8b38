"""The thresholds by which `auto` moves from one phase to the next on a nonlinear problem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NonlinearSettings:
    """A test switches a heuristic off by giving `Auto.nonlinear_settings` another value."""

    # The first-order phase
    first_order_share: float = 0.05
    """Of a solve by Newton's method: what Anderson's may spend before it must look cheaper."""
    least_cosine: float = 0.3
    """Of the angle between a step and its change of F. With less, plain steps gain too little."""
    largest_to_form: int = 2000
    """The products or differences that may make up a Jacobian where the user gave another kind."""
    krylov_evaluations: int = 20_000
    """What Newton's method is taken to cost where an operator is too large to be written out."""

    # Starts
    larger_start: float = 100.0
    """Times the estimated units. A start that is too large costs a step for each decade or two,
    and one that is too small costs many."""
    tries_newton_first: bool = True
    """Whether a given start gets Newton's method before the central path."""
    finds_distant_origin: bool = True
    """Whether variables count from the start where F bends within a small share of their size."""

    # The interior-point and barrier phases
    path_patience: int = 16
    """The idle steps in a row that end a path. More help a monotone F that bends much, and put off
    the next start for any other."""
    newton_below: float = 1e-6
    """The scaled error below which Newton's method may try to finish."""
    newton_again: float = 0.01
    """The fall in that error before it tries again."""
    barrier_rounds: int = 8
    """How often the barrier method may begin, each time in fresh units."""

    # After a failure
    tries_start_as_origin: bool = True
    """Whether to begin again with the free variables counted from a given start."""
    tries_default_start: bool = True
    """Whether to begin again from the point at 1 from the bounds, as if it had been given."""
    random_starts: int = 12
    """The most. They find a solution of many a small problem that is not monotone."""
    random_start_flops: float = 2e8
    """There are no more of them than dense factorisations that cost this much in all."""
    pivoting_flops: float = 2e8
    """What pivoting on the linearised problem may cost. It finds a start for a game."""
