name: error-bounds
title: Which merit functions bound the distance to the solution?
description: 'Each merit is evaluated at distances d from 1e-6 to 1e6 from the solution of a strongly
  monotone problem: on ten affine ones, and on a steep one that is not Lipschitz continuous. No run takes
  a step, so its merit value is that of its start.'
report_order: 6.0
seed: 2007
plugins: []
problem: {generator: error-bound, radius: 1.0, family: affine}
cases:
- {family: affine, repeats: 10}
- {family: steep, repeats: 1}
repeats: 1
sweep:
  radius: [1.0e-06, 0.001, 1, 1000.0, 1000000.0]
  merit:
  - fb
  - {name: kk, lam: 1}
  - nr
  - ms
  - yf
  - yf-hat
  - lt1
  - lt1-hat
  - lt2
  - lt2-hat
  - ep
same_draw: []
start: {kind: generator, multiple: 1.0, distribution: uniform, low: -1.0, high: 1.0, inside: false}
starts: 1
scale: 1.0
stop: {rule: residual, tol: 1.0e-30, max_iterations: 0, min_step: null, time_limit: 3600.0}
solvers:
  descent:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    direction: printed
trace: false
trace_entries: []
store_solutions: false
timings: 1
floor: false
threads: 1
tables:
- title: Table E1. The least merit value f at the distance d
  row_groups: family
  rows: {key: merit, label: Merit}
  columns: {key: radius, label: d, format: .0e}
  values: {of: merit_value, statistic: min, goal: iteration_limit, format: .1e, label: f}
- title: Table E2. The same over the floor (d²/C)² of the error bound
  row_groups: family
  rows: {key: merit, label: Merit}
  columns: {key: radius, label: d, format: .0e}
  values:
    of: merit_value
    statistic: min
    goal: iteration_limit
    format: .1e
    over: {of: floor, statistic: max, goal: iteration_limit}
    label: f / floor
  notes: The bound holds wherever this is at least 1.
claims:
- title: yf, yf-hat and the Luo-Tseng merits bound the distance, near the solution and far from it
  where:
    merit: [yf, yf-hat, lt1, lt1-hat, lt2, lt2-hat]
  tests:
    of: merit_value
    statistic: min
    goal: iteration_limit
    format: .1e
    over: {of: floor, statistic: max, goal: iteration_limit}
    label: f / floor
    each: [family, merit, radius]
    at_least: 1
- title: Far from the solution, fb breaks that bound
  where:
    merit: fb
    radius: {at_least: 1000.0}
  tests:
    of: merit_value
    statistic: min
    goal: iteration_limit
    format: .1e
    over: {of: floor, statistic: max, goal: iteration_limit}
    label: f / floor
    each: [family, radius]
    below: 1
- title: On the steep problem, fb grows by a factor below 5 while the distance grows by 1000
  where: {merit: fb, family: steep, radius: 1000000.0}
  tests:
    of: merit_value
    statistic: min
    goal: iteration_limit
    format: .1e
    over:
      where: {radius: 1000.0}
    label: The growth
    below: 5
- title: On the affine problems fb is at least d²/10, so there it does bound the distance
  where: {merit: fb, family: affine}
  min_runs: 10
  tests:
    of: merit_value
    statistic: min
    goal: iteration_limit
    format: .1e
    each: radius
    over: {of: radius_squared, goal: iteration_limit}
    label: f / d²
    at_least: 0.1
figures:
- title: Merit against distance on the steep problem
  kind: sweep
  where:
    family: steep
    merit: [fb, nr, yf, yf-hat]
  x: {key: radius, label: Distance to the solution}
  lines: merit
  value: {of: merit_value, statistic: min, goal: iteration_limit, format: .1e, label: Merit value}
  x_scale: log
  y_scale: log
