name: tang
title: 'Tang, Dong, Fang and Sun: smoothing Newton methods on random cone programs'
description: Ten dense programs of each size, in cones of size 5, each solved from three starts by the
  non-monotone method, its monotone variant and the method of Huang, Hu and Han.
report_order: 5.0
seed: 0
plugins: []
problem: {generator: tang-socp, n: 100, cone_size: 5}
cases:
- {n: 100}
- {n: 200}
- {n: 300}
- {n: 400}
- {n: 500}
- {n: 600}
repeats: 10
sweep:
  start: [e, 0.5e, 0.2e]
same_draw: []
start: null
starts: 1
scale: 1.0
stop: {rule: method-norm, tol: 1.0e-06, max_iterations: null, min_step: null, time_limit: 3600.0}
solvers:
  tang:
    name: tang
    smoothing: {name: perturbed-chks}
    lam: 0.2
    first_lams: []
    delta: 0.85
    sigma: 0.0001
    mu0: 0.1
    start_multiple: 1.0
    gamma: 0.2
    sweep:
      lam: [0, 0.2]
  huang-hu-han:
    name: huang-hu-han
    smoothing: {name: perturbed-chks}
    lam: 0.2
    first_lams: []
    delta: 0.85
    sigma: 0.0001
    mu0: 0.1
    start_multiple: 1.0
    sweep:
      lam: [0, 0.2]
trace: false
trace_entries: []
store_solutions: false
timings: 1
floor: false
threads: 1
tables:
- title: Table T1. The method of Tang et al. (their Table 1)
  where: {solver: tang}
  rows:
  - {key: start, label: x⁰}
  - m
  - n
  columns: {key: lam, label: λ}
  values:
  - {of: iterations, label: AIT, format: .1f}
  - {of: cpu_time, label: ACPU}
  published: [published/tang-table1.csv]
  rename: {lambda: lam}
  notes: [AIT and ACPU are the mean iterations and CPU seconds over the problems of one size., 'The paper
      names no distribution and no seeds, so its problems are other draws.']
- title: Table T2. The method of Huang, Hu and Han, with λ = 0.2 (Table 2 of Tang et al.)
  where: {solver: huang-hu-han, lam: 0.2}
  rows:
  - {key: start, label: x⁰}
  - m
  - n
  values:
  - {of: iterations, label: AIT, format: .1f}
  - {of: cpu_time, label: ACPU}
  published: [published/tang-table2.csv]
  rename: {lambda: lam}
  notes: [AIT and ACPU are the mean iterations and CPU seconds over the problems of one size., 'The paper
      names no distribution and no seeds, so its problems are other draws.']
- title: Table T3. Mean iterations of both methods, over all three starts
  rows: n
  pool: start
  columns:
  - solver
  - {key: lam, label: λ}
  values: {of: iterations, label: AIT, format: .1f}
claims:
- title: Every mean of Table 1 is within 2 iterations of the paper's
  where: {solver: tang}
  published: [published/tang-table1.csv]
  rename: {lambda: lam}
  min_runs: 10
  tests:
  - each: [start, n, lam]
    of: iterations
    minus: {paper: true}
    at_least: -2
    at_most: 2
- title: Every mean of Table 2 is within 1 iteration of the paper's
  where: {solver: huang-hu-han, lam: 0.2}
  published: [published/tang-table2.csv]
  rename: {lambda: lam}
  min_runs: 10
  tests:
  - each: [start, n]
    of: iterations
    minus: {paper: true}
    at_least: -1
    at_most: 1
- title: C1. λ = 0.2 needs fewer iterations than λ = 0 in most cells
  where: {solver: tang, lam: 0.2}
  min_runs: 10
  tests:
    each: [start, n]
    of: iterations
    minus:
      where: {lam: 0}
    below: 0
    cells: most
  notes: The paper has 12 cells of 18, and a mean saving of 0.38 iterations.
- title: C2. λ = 0.2 needs less time than λ = 0 in most cells
  expect: either
  reason: the times differ by less than their noise
  where: {solver: tang, lam: 0.2}
  min_runs: 10
  tests:
    each: [start, n]
    of: cpu_time
    over:
      where: {lam: 0}
    below: 1
    cells: most
  notes: The paper has 13 cells of 18, and 13% less time in all.
- title: C3. With λ = 0.2, tang needs fewer iterations than huang-hu-han in every cell
  where: {solver: tang, lam: 0.2}
  min_runs: 10
  tests:
    each: [start, n]
    of: iterations
    minus:
      where: {solver: huang-hu-han}
    below: 0
  notes: The paper has a mean saving of 1.23 iterations.
- title: C4. With λ = 0.2, tang needs less time than huang-hu-han in every cell
  expect: either
  reason: in some cells the times differ by less than their noise
  where: {solver: tang, lam: 0.2}
  min_runs: 10
  tests:
    each: [start, n]
    of: cpu_time
    over:
      where: {solver: huang-hu-han}
    below: 1
  notes: The paper has 42% less time in all.
- title: C5. tang converges from every start
  where: {solver: tang}
  pool: lam
  tests: {each: start, statistic: solved, at_least: 1}
- title: C6. tang ends as a quadratic rate predicts, with a last step that cuts ‖H‖ by orders
  where: {solver: tang}
  pool: [start, lam]
  tests:
  - {of: last_reduction, statistic: max, below: 0.005, format: .1e}
  - {of: last_reduction, statistic: median, below: 0.0001, format: .1e}
figures:
- title: Iterations against size
  kind: sweep
  x: n
  pool: start
  lines:
  - solver
  - {key: lam, label: λ}
  value: {of: iterations}
