name: expA
title: 'Chen and Pan, experiment A: scaling'
description: Ten problems with n = 1000 in 10 cones, each solved with M and q divided by w = 1, 10, 50
  and 100. The density is that of N, where M = NN'.
report_order: 1.0
seed: 2007
plugins: []
problem:
  generator: symmetric-affine
  cones: {count: 10, size: 100}
cases:
- {density: 0.005}
- {density: 0.1}
repeats: 5
sweep:
  scale: [1, 10, 50, 100]
same_draw: []
start: 0.001
starts: 1
scale: 1.0
stop: {rule: merit-and-gap, tol: 0.0001, max_iterations: 50000, min_step: 1.0e-16, time_limit: 3600.0}
solvers:
  descent:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    direction: printed
  blended:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    direction: blended
  lbfgs:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    h0: identity
    pairs: 5
    min_cosine: 0.0001
  scaled:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    h0: scaled
    pairs: 5
    min_cosine: 0.0001
trace: true
store_solutions: false
floor: false
threads: 1
tables:
- title: Table 1. The descent method (Algorithm 3.1) on scaled problems
  where: {solver: descent}
  rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns:
  - {key: scale, label: w}
  values: [nf, cpu_time]
  published: [published/chen-pan-table1.csv]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', The descent
      method as printed does not give the paper's counts.]
- title: Table 2. L-BFGS on the FB merit function, on scaled problems
  where: {solver: lbfgs}
  rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns:
  - {key: scale, label: w}
  values: [nf, cpu_time]
  published: [published/chen-pan-table2.csv]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.']
- title: Table A. Geometric mean Nf of all four variants, beside the paper's
  rows:
  - {key: density, label: Den, format: '%'}
  - {key: scale, label: w}
  values:
  - of: nf
    statistic: geomean
    format: .0f
    label: Paper descent
    where: {solver: descent}
    paper: true
  - of: nf
    statistic: geomean
    format: .0f
    label: printed
    where: {solver: descent}
  - of: nf
    statistic: geomean
    format: .0f
    label: blended
    where: {solver: blended}
  - of: nf
    statistic: geomean
    format: .0f
    label: Paper lbfgs
    where: {solver: lbfgs}
    paper: true
  - of: nf
    statistic: geomean
    format: .0f
    label: identity
    where: {solver: lbfgs}
  - of: nf
    statistic: geomean
    format: .0f
    label: scaled
    where: {solver: scaled}
  published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv]
  notes: [printed and blended are the directions of descent; identity and scaled are the h0 of lbfgs.,
    The descent method as printed does not give the paper's counts.]
claims:
- title: 1. At density 10%, scaling cuts Nf greatly, for all four variants
  where: {density: 0.1, scale: 100}
  min_runs: 5
  tests:
  - {each: solver, statistic: solved, at_least: 1}
  - each: solver
    of: nf
    failures: keep
    over:
      where: {scale: 1}
    below: 0.2
- title: 2. At density 10%, descent mostly fails unscaled, and scaling cures it
  where: {density: 0.1, solver: descent}
  min_runs: 5
  tests:
  - where: {scale: 1}
    statistic: solved
    below: 0.5
  - each: {key: scale, label: w}
    where:
      scale: [10, 50, 100]
    statistic: solved
    at_least: 1
- title: 2a. Those failures of descent end on a tiny step
  where: {density: 0.1, solver: descent, scale: 1}
  min_runs: 5
  expect: fails
  tests: {statistic: solved, goal: step_too_small, above: 0.5}
- title: descent as printed needs Table 1's counts, within a factor 3, in most rows
  where: {solver: descent}
  published: [published/chen-pan-table1.csv]
  min_runs: 5
  expect: fails
  tests:
    each:
    - {key: density, label: Den, format: '%'}
    - {key: scale, label: w}
    of: nf
    statistic: geomean
    over: {paper: true}
    at_least: 0.3333
    at_most: 3
    cells: most
- title: lbfgs needs Table 2's counts, within a factor 3, in most rows
  where: {solver: lbfgs}
  published: [published/chen-pan-table2.csv]
  min_runs: 5
  expect: either
  tests:
    each:
    - {key: density, label: Den, format: '%'}
    - {key: scale, label: w}
    of: nf
    statistic: geomean
    over: {paper: true}
    at_least: 0.3333
    at_most: 3
    cells: most
figures:
- title: Nf against w at density 10%
  kind: sweep
  where: {density: 0.1}
  lines:
    key: solver
    names: {descent: 'descent, printed', blended: 'descent, blended', lbfgs: 'lbfgs, identity', scaled: 'lbfgs,
        scaled'}
  x: {key: scale, label: w}
  value: {of: nf, statistic: geomean, failures: keep, interval: 0.95, label: Nf}
- title: Performance profile on Nf
  kind: profile
  lines:
    key: solver
    names: {descent: 'descent, printed', blended: 'descent, blended', lbfgs: 'lbfgs, identity', scaled: 'lbfgs,
        scaled'}
  value: nf
- title: Performance profile on time
  kind: profile
  lines:
    key: solver
    names: {descent: 'descent, printed', blended: 'descent, blended', lbfgs: 'lbfgs, identity', scaled: 'lbfgs,
        scaled'}
  value: cpu_time
- title: Convergence on problem 6 with w = 10
  kind: convergence
  where:
    problem: '6'
    scale: 10
  lines:
    key: solver
    names: {descent: 'descent, printed', blended: 'descent, blended', lbfgs: 'lbfgs, identity', scaled: 'lbfgs,
        scaled'}
