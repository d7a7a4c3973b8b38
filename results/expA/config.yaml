name: expA
title: 'Chen and Pan, experiment A: scaling'
description: 'Ten problems with n = 1000 in 10 cones, each solved with M and q divided by w = 1, 10, 50
  and 100. The density is that of N, where M = NN''. The experiment runs as the paper prints it, and as
  we reconstruct it: a fit to its tables, not the authors'' code.'
report_order: 1.0
seed: 2007
plugins: []
problem:
  generator: symmetric-affine
  cones: {count: 10, size: 100}
cases:
- {draws: uniform, density: 0.005}
- {draws: uniform, density: 0.1}
- {draws: shifted-normal, density: 0.005}
- {draws: shifted-normal, density: 0.1}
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
    where: {draws: uniform}
  lbfgs:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    h0: identity
    pairs: 5
    min_cosine: 0.0001
    where: {draws: uniform}
  descent-fit:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    direction: blended
    where: {draws: shifted-normal}
  lbfgs-fit:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    h0: scaled
    pairs: 5
    min_cosine: 0.0001
    where: {draws: shifted-normal}
trace: true
trace_entries: []
store_solutions: false
timings: 1
floor: false
threads: 1
tables:
- title: Table 1. The descent method (Algorithm 3.1) on scaled problems, as printed
  where: {solver: descent}
  rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns: {key: scale, label: w}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  published: [published/chen-pan-table1.csv]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'Run as
      the paper prints it, the method does not give the paper''s counts. Table 1R has our fit to them,
      and Table A sets both beside the paper''s.']
- rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns: {key: scale, label: w}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  published: [published/chen-pan-table1.csv]
  title: Table 1R. The descent method on scaled problems, reconstructed (our fit)
  where: {solver: descent-fit}
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'This
      is our fit to the paper''s tables, not the authors'' code. q and N are normal with mean −1 and deviation
      2, descent takes the blended direction, and L-BFGS the textbook''s first inverse Hessian.']
- rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns: {key: scale, label: w}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  title: Table 2. L-BFGS on the FB merit function, on scaled problems, as printed
  where: {solver: lbfgs}
  published: [published/chen-pan-table2.csv]
  notes: Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.
- rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns: {key: scale, label: w}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  published: [published/chen-pan-table2.csv]
  title: Table 2R. L-BFGS on the FB merit function, on scaled problems, reconstructed (our fit)
  where: {solver: lbfgs-fit}
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'This
      is our fit to the paper''s tables, not the authors'' code. q and N are normal with mean −1 and deviation
      2, descent takes the blended direction, and L-BFGS the textbook''s first inverse Hessian.']
- title: 'Table A. Geometric mean Nf: the paper, as printed, and reconstructed (our fit)'
  rows:
  - {key: density, label: Den, format: '%'}
  - {key: scale, label: w}
  values:
  - of: nf
    statistic: geomean
    format: .0f
    group: The descent method
    label: Paper
    where: {solver: descent}
    paper: true
  - of: nf
    statistic: geomean
    format: .0f
    group: The descent method
    label: As printed
    where: {solver: descent}
  - of: nf
    statistic: geomean
    format: .0f
    group: The descent method
    label: Our fit
    where: {solver: descent-fit}
  - of: nf
    statistic: geomean
    format: .0f
    group: L-BFGS
    label: Paper
    where: {solver: lbfgs}
    paper: true
  - of: nf
    statistic: geomean
    format: .0f
    group: L-BFGS
    label: As printed
    where: {solver: lbfgs}
  - of: nf
    statistic: geomean
    format: .0f
    group: L-BFGS
    label: Our fit
    where: {solver: lbfgs-fit}
  agreement: 3
  published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv]
claims:
- title: 1. At density 10%, scaling cuts Nf greatly, for both methods, as printed and in our fit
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
- published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv]
  min_runs: 5
  tests:
    each:
    - {key: density, label: Den, format: '%'}
    - {key: scale, label: w}
    of: nf
    statistic: geomean
    over: {paper: true}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    cells: most
  title: descent as printed needs Table 1's counts, within a factor 3, in most rows
  where: {solver: descent}
  expect: fails
- published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv]
  min_runs: 5
  tests:
    each:
    - {key: density, label: Den, format: '%'}
    - {key: scale, label: w}
    of: nf
    statistic: geomean
    over: {paper: true}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    cells: most
  title: Our fit of descent needs Table 1's counts, within a factor 3, in most rows
  where: {solver: descent-fit}
- published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv]
  min_runs: 5
  tests:
    each:
    - {key: density, label: Den, format: '%'}
    - {key: scale, label: w}
    of: nf
    statistic: geomean
    over: {paper: true}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    cells: most
  title: lbfgs as printed needs Table 2's counts, within a factor 3, in most rows
  where: {solver: lbfgs}
- published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv]
  min_runs: 5
  tests:
    each:
    - {key: density, label: Den, format: '%'}
    - {key: scale, label: w}
    of: nf
    statistic: geomean
    over: {paper: true}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    cells: most
  title: Our fit of lbfgs needs Table 2's counts, within a factor 3, in most rows
  where: {solver: lbfgs-fit}
figures:
- title: Nf against w at density 10%
  kind: sweep
  where: {density: 0.1}
  lines:
    key: solver
    names: {descent: 'descent, as printed', lbfgs: 'lbfgs, as printed', descent-fit: 'descent, our fit',
      lbfgs-fit: 'lbfgs, our fit'}
  x: {key: scale, label: w}
  value: {of: nf, statistic: geomean, failures: keep, interval: 0.95, label: Nf}
- title: Performance profile on Nf, as printed
  kind: profile
  where:
    solver: [descent, lbfgs]
  lines:
    key: solver
    names: {descent: 'descent, as printed', lbfgs: 'lbfgs, as printed', descent-fit: 'descent, our fit',
      lbfgs-fit: 'lbfgs, our fit'}
  value: nf
- title: Performance profile on Nf, of our fit
  kind: profile
  where:
    solver: [descent-fit, lbfgs-fit]
  lines:
    key: solver
    names: {descent: 'descent, as printed', lbfgs: 'lbfgs, as printed', descent-fit: 'descent, our fit',
      lbfgs-fit: 'lbfgs, our fit'}
  value: nf
- title: Convergence on problem 6 with w = 10
  kind: convergence
  where:
    problem: '6'
    scale: 10
  lines:
    key: solver
    names: {descent: 'descent, as printed', lbfgs: 'lbfgs, as printed', descent-fit: 'descent, our fit',
      lbfgs-fit: 'lbfgs, our fit'}
