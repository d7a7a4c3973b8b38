name: copositive
title: 'Chen and Pan''s Proposition 3.3: descent where F is R₀₁ but not monotone'
description: In every case F(z) = Mz + q, with z'Mz > 0 for all nonzero z in the cone. Each problem is
  solved from five random starts. A run stops on the merit alone, as in Step 1 of Algorithm 3.1, and has
  the paper's tolerance and limit. The monotone case is there for comparison.
report_order: 4.0
seed: 2007
plugins: []
problem: null
cases:
- {label: worked example, generator: worked-example, example: copositive, repeats: 1}
- generator: copositive
  cones: {count: 3, size: 4}
  label: monotone
  weight: 0.5
- generator: copositive
  cones: {count: 3, size: 4}
  label: weight 1.5
  weight: 1.5
- generator: copositive
  cones: {count: 3, size: 4}
  label: weight 4
  weight: 4
- {label: positive matrix, generator: positive-matrix, n: 12}
repeats: 4
sweep: {}
same_draw: []
start: {kind: random, multiple: 1.0, distribution: uniform, low: -1.0, high: 1.0, inside: false}
starts: 5
scale: 1.0
stop: {rule: merit, tol: 0.0001, max_iterations: 50000, min_step: null, time_limit: 3600.0}
solvers:
  descent:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: monotone, beta: 0.3, sigma: 0.0001}
    detect_infeasible: true
    direction: printed
  blended:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: monotone, beta: 0.3, sigma: 0.0001}
    detect_infeasible: true
    direction: blended
  lbfgs:
    name: lbfgs
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    h0: scaled
    pairs: 5
    min_cosine: 0.0001
trace: false
trace_entries: []
store_solutions: false
timings: 1
floor: false
threads: 1
tables:
- title: Table P1. Runs solved, and their median Nf
  rows: {key: label, label: Problem}
  columns: solver
  values:
  - {statistic: solved}
  - {of: nf, statistic: median, format: .0f, label: Nf}
- title: Table P2. The worked example's largest distance to the solution, where the merit is 1e-4
  where: {label: worked example}
  rows: solver
  values: {of: distance, statistic: max, format: .1e, label: Distance}
claims:
- title: descent solves the worked example, which is not monotone, from every start
  where: {label: worked example, solver: descent}
  min_runs: 5
  tests: {statistic: solved, at_least: 1}
- title: descent always finds a step where F is monotone
  where: {label: monotone, solver: descent}
  min_runs: 20
  tests:
    statistic: solved
    goal: [solved, iteration_limit]
    at_least: 1
- title: descent always finds a step where F is only R₀₁
  expect: fails
  reason: without monotonicity its direction can lead uphill
  where:
    label: [weight 1.5, weight 4, positive matrix]
    solver: descent
  min_runs: 20
  tests:
    each: label
    statistic: solved
    goal: [solved, iteration_limit]
    at_least: 1
figures: []
