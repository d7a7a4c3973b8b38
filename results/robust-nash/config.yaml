name: robust-nash
title: Robust Nash equilibria of a two-player game
description: A 3 by 3 game in which each player is unsure of the other's strategy, within a ball of radius
  ρ_y or ρ_z. Each pair of radii is solved from the uniform strategies.
report_order: 9.0
seed: 0
plugins: []
problem: {generator: robust-nash, game: example, strategies: 3, rho_y: 0.1, rho_z: 0.1}
cases:
- {rho_y: 0, rho_z: 0}
- {rho_y: 0.01, rho_z: 0.01}
- {rho_y: 0.1, rho_z: 0.1}
- {rho_y: 0.1, rho_z: 0.5}
- {rho_y: 0.5, rho_z: 0.1}
- {rho_y: 0.5, rho_z: 0.5}
repeats: 1
sweep: {}
same_draw: []
start: {kind: generator, multiple: 1.0, distribution: uniform, low: -1.0, high: 1.0, inside: false}
starts: 1
scale: 1.0
stop: {rule: residual, tol: 1.0e-08, max_iterations: null, min_step: null, time_limit: 3600.0}
solvers:
  resna:
    name: resna
    smoothing: {name: chks}
    eta: 0.01
    eta_bar: 0.001
    rho: 0.5
    sigma: 0.4
    kappa: 0.01
    kappa_hat: 1.0
    beta0: null
    tole_diff: 1.0e-08
    rescale: true
    y0: null
    kappa_bar: null
  smoothing-newton:
    name: smoothing-newton
    smoothing: {name: fb}
    eta: 0.01
    eta_bar: 0.001
    rho: 0.5
    sigma: 0.4
    kappa: 0.01
    kappa_hat: 1.0
    beta0: null
    tole_diff: 1.0e-08
    rescale: true
    y0: null
  auto: {name: auto}
trace: false
trace_entries: []
store_solutions: true
timings: 1
floor: false
threads: 1
tables:
- title: Equilibria as the uncertainty grows
  label: tab:robust-nash
  where: {solver: resna}
  rows:
  - key: rho_y
    label: {latex: $\rho_y$}
  - key: rho_z
    label: {latex: $\rho_z$}
  values:
  - of: solution
    entries: [5, 6, 7]
    format: .4f
    label: {latex: $y$}
  - of: solution
    entries: [8, 9, 10]
    format: .4f
    label: {latex: $z$}
  - iterations
claims:
- title: Every method solves every game, and all find the same equilibrium
  pool: solver
  tests:
  - {each: solver, statistic: solved, at_least: 1}
  - each: [rho_y, rho_z]
    statistic: distinct
    entries: [5, 6, 7, 8, 9, 10]
    at_most: 1
figures: []
