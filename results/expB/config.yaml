name: expB
title: 'Chen and Pan, experiment B: density'
description: 'Ten problems with n = 1000 in one cone at each of six densities of N, where M = NN''. On
  the sparsest, auto decides which problems have a solution at all. The experiment runs as the paper prints
  it, and as we reconstruct it: a fit to its tables, not the authors'' code.'
report_order: 2.0
seed: 2007
plugins: []
problem:
  generator: symmetric-affine
  cones: {count: 1, size: 1000}
cases:
- {density: 0.001, scale: 1}
- {density: 0.005, scale: 1}
- {density: 0.01, scale: 1}
- {density: 0.1, scale: 10}
- {density: 0.5, scale: 100}
- {density: 0.8, scale: 100}
repeats: 10
sweep:
  draws: [uniform, shifted-normal]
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
    detect_infeasible: false
    direction: printed
    where: {draws: uniform}
  lbfgs:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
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
  auto:
    name: auto
    stop: {rule: residual, tol: 1.0e-08}
    where: {density: 0.001}
trace: false
trace_entries: []
store_solutions: false
timings: 1
floor: false
threads: 1
tables:
- title: Table 3. Both methods on problems of density 0.1%, as printed
  where:
    density: 0.001
    solver: [descent, lbfgs]
  rows: {key: repeat, label: No.}
  columns:
    key: method
    names: {descent: Algorithm 3.1, lbfgs: MF method}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  halves: true
  published: [published/chen-pan-table3.csv]
  rename: {problem: repeat}
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'Run as
      the paper prints it, Algorithm 3.1 does not give the paper''s counts. The next table has our fit
      to them, and Table B sets both beside the paper''s.']
- rows: {key: repeat, label: No.}
  columns:
    key: method
    names: {descent: Algorithm 3.1, lbfgs: MF method}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  halves: true
  published: [published/chen-pan-table3.csv]
  rename: {problem: repeat}
  title: Table 3R. Both methods on problems of density 0.1%, reconstructed (our fit)
  where:
    density: 0.001
    solver: [descent-fit, lbfgs-fit]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'This
      is our fit to the paper''s tables, not the authors'' code. q and N are normal with mean −1 and deviation
      2, descent takes the blended direction, and L-BFGS the textbook''s first inverse Hessian.']
- title: Table 4. Both methods at different densities, means of ten problems, as printed
  where:
    density: {above: 0.001}
    solver: [descent, lbfgs]
  rows:
  - {key: density, label: Den, format: '%'}
  - {key: scale, label: w}
  columns:
    key: method
    names: {descent: Algorithm 3.1, lbfgs: MF approach}
  values:
  - gap
  - {of: nf, format: .1f}
  - cpu_time
  published: [published/chen-pan-table4.csv]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'Run as
      the paper prints it, Algorithm 3.1 does not give the paper''s counts. The next table has our fit
      to them, and Table B sets both beside the paper''s.']
- rows:
  - {key: density, label: Den, format: '%'}
  - {key: scale, label: w}
  columns:
    key: method
    names: {descent: Algorithm 3.1, lbfgs: MF approach}
  values:
  - gap
  - {of: nf, format: .1f}
  - cpu_time
  published: [published/chen-pan-table4.csv]
  title: Table 4R. Both methods at different densities, means of ten problems, reconstructed (our fit)
  where:
    density: {above: 0.001}
    solver: [descent-fit, lbfgs-fit]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'This
      is our fit to the paper''s tables, not the authors'' code. q and N are normal with mean −1 and deviation
      2, descent takes the blended direction, and L-BFGS the textbook''s first inverse Hessian.']
- title: Table B0. Which problems of density 0.1% have a solution
  where: {density: 0.001}
  rows: {key: repeat, label: No.}
  columns:
    key: draws
    names: {uniform: As printed, shifted-normal: Reconstructed (our fit)}
  values:
  - of: status
    label: Verdict of auto
    where: {method: auto}
  - of: nf
    label: descent
    where: {method: descent}
  - of: nf
    label: lbfgs
    where: {method: lbfgs}
  notes: ['infeasible means that auto found a certificate, which was then checked. The figures are Nf.']
- title: 'Table B. Mean Nf: the paper, as printed, and reconstructed (our fit)'
  rows:
  - {key: density, label: Den, format: '%'}
  - {key: scale, label: w}
  values:
  - of: nf
    statistic: mean
    format: .0f
    group: The descent method
    label: Paper
    where: {solver: descent}
    paper: true
  - of: nf
    statistic: mean
    format: .0f
    group: The descent method
    label: As printed
    where: {solver: descent}
  - of: nf
    statistic: mean
    format: .0f
    group: The descent method
    label: Our fit
    where: {solver: descent-fit}
  - of: nf
    statistic: mean
    format: .0f
    group: L-BFGS
    label: Paper
    where: {solver: lbfgs}
    paper: true
  - of: nf
    statistic: mean
    format: .0f
    group: L-BFGS
    label: As printed
    where: {solver: lbfgs}
  - of: nf
    statistic: mean
    format: .0f
    group: L-BFGS
    label: Our fit
    where: {solver: lbfgs-fit}
  agreement: 3
  published: [published/chen-pan-table3.csv, published/chen-pan-table4.csv]
claims:
- title: 3. At density 0.1%, no infeasible problem is solved, and lbfgs and our fits solve most others
  where: {density: 0.001}
  pool: draws
  tests:
  - where: {solver: auto}
    statistic: solved
    goal: [solved, infeasible]
    at_least: 1
  - each: solver
    among: {solver: auto, status: infeasible}
    statistic: solved
    at_most: 0
  - each: solver
    where:
      solver: [lbfgs, descent-fit, lbfgs-fit]
    among: {solver: auto, status: solved}
    statistic: solved
    above: 0.5
- title: 3a. At density 0.1%, descent as printed solves as many problems as lbfgs
  where: {density: 0.001}
  min_runs: 10
  expect: fails
  tests:
    where: {solver: descent}
    statistic: solved
    minus:
      where: {solver: lbfgs}
    at_least: 0
- title: 4. In Table 4, descent always takes less time than lbfgs
  where:
    density: {above: 0.001}
  min_runs: 10
  expect: fails
  tests:
    each: {key: density, label: Den, format: '%'}
    where: {solver: descent}
    failures: keep
    over:
      where: {solver: lbfgs}
    below: 1
- title: descent as printed needs Table 4's counts, within a factor 3, in most rows
  where:
    solver: descent
    density: {above: 0.001}
  published: [published/chen-pan-table4.csv]
  min_runs: 10
  expect: fails
  tests:
    each: {key: density, label: Den, format: '%'}
    of: nf
    over: {paper: true}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    cells: most
figures:
- title: Nf against the density of N
  kind: sweep
  where:
    method: [descent, lbfgs]
  lines:
    key: solver
    names: {descent: 'descent, as printed', lbfgs: 'lbfgs, as printed', descent-fit: 'descent, our fit',
      lbfgs-fit: 'lbfgs, our fit'}
  x: {key: density, format: '%'}
  value: {of: nf, statistic: geomean, label: Nf}
- title: Performance profile on time, as printed
  kind: profile
  where:
    solver: [descent, lbfgs]
  lines:
    key: solver
    names: {descent: 'descent, as printed', lbfgs: 'lbfgs, as printed', descent-fit: 'descent, our fit',
      lbfgs-fit: 'lbfgs, our fit'}
  value: cpu_time
- title: Performance profile on time, of our fit
  kind: profile
  where:
    solver: [descent-fit, lbfgs-fit]
  lines:
    key: solver
    names: {descent: 'descent, as printed', lbfgs: 'lbfgs, as printed', descent-fit: 'descent, our fit',
      lbfgs-fit: 'lbfgs, our fit'}
  value: cpu_time
