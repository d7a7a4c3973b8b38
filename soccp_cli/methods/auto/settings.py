"""The thresholds by which `auto` moves from one phase to the next on an affine problem.

Residuals are those of a normalised problem, on which z = 0 has a residual of about 1.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """A test switches a heuristic off by giving `Auto.settings` another value."""

    # The first-order phase
    anderson_from: float = 40.0
    """Nonzeros a row. With fewer, Anderson's history costs more than the products that it saves."""
    least_iterations: int = 60
    """What it needs at best. If factorising costs less, it is not begun."""
    first_review: int = 12
    """The iterations before the first forecast. Fewer waste less, and judge the rate worse."""
    forecast_trust: float = 8.0
    """A forecast counts for at most this multiple of the iterations done, since plateaus end. So
    the phase spends up to the inverse of this share of a factorising solve before it must leave."""
    first_order_patience: int = 2000
    """The iterations before a lack of progress counts as a stall."""
    continues_below: float = 0.1
    """The residual of its best point, below which the factorising phases take that as a start."""
    few_steps_below: float = 1e-2
    """The residual from which they are expected to need only a few Newton steps."""
    program_iterations: int = 20_000
    """What a first-order method is taken to need for a cone program, without being tried."""
    largest_to_form: int = 4000
    """The variables of a matrix-free M that may be written out, at n² numbers of memory."""

    # Warm starts
    warm_newton_below: float = 0.5
    """The residual of a start from which Newton's method is tried before the central path."""
    warm_newton_patience: int = 3
    """Its steps in a row that may fail to halve the residual."""
    warm_newton_growth: float = 30.0
    """The rise of the residual that ends it at once. Its active set is then a singular one."""
    warm_path_below: float = 0.5
    """The residual of a start beside which the central path is joined, and not at a cold one."""

    # The interior-point phase
    newton_below: float = 1e-5
    """The residual below which Newton's method has one try at finishing a slow path."""
    restores_feasibility: bool = True
    """Whether a point that the driver refuses gets one more solve, which mends its rows alone."""
    ray_below: float = 1e-4
    """The error of z as a certificate, below which Newton's method tries to sharpen it."""
    last_ray_below: float = 1e-2
    """The same when the path has ended, and there is nothing to lose."""
    final_patience: int = 25
    """The idle Newton steps that are allowed after the path has ended."""

    # The pivoting phase
    early_pivoting: float = 5.0
    """What it may cost before the interior-point phase, as a multiple of that. It is wasted where
    that phase would succeed, and spares far more where it would fail."""
    pivoting_flops: float = 1e10
    """What it may cost after that phase has failed."""
    most_pivots: int = 100_000
    """The same for a small problem, so that iterations are left for the last phase."""

    # After a failure
    guesses_at_loose_rows: int = 4
    """The solves under one scaling. Each puts back the rows that the last one wrongly left out."""
    tries_curtis_reid: bool = True
    """Whether to begin again under a scaling that units cannot change."""
    rotations: int = 3
    """How often to begin again with the cones rotated towards the best point. Each try gives the
    next a better point."""
    tries_feasibility: bool = True
    """Whether to look for a certificate on the constraints alone."""
    nonlinear_up_to: int = 1000
    """The variables up to which the nonlinear phases are tried even if it seems infeasible."""
