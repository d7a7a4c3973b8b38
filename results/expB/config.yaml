name: expB
title: 'Chen and Pan, experiment B: density'
description: Ten problems with n = 1000 in one cone at each of six densities of N, where M = NN'. On the
  sparsest, auto decides which problems have a solution at all.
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
sweep: {}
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
  blended:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    direction: blended
  lbfgs:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    h0: identity
    pairs: 5
    min_cosine: 0.0001
  scaled:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    h0: scaled
    pairs: 5
    min_cosine: 0.0001
  auto:
    name: auto
    stop: {rule: residual, tol: 1.0e-08}
    where: {density: 0.001}
trace: false
store_solutions: false
floor: false
threads: 1
tables:
- title: Table 3. Both methods on problems of density 0.1%
  where:
    density: 0.001
    solver: [descent, lbfgs]
  rows: {key: problem, label: No.}
  columns:
    key: solver
    names: {descent: Algorithm 3.1, lbfgs: MF method}
  values: [nf, cpu_time]
  halves: true
  published: [published/chen-pan-table3.csv]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', The descent
      method as printed (Algorithm 3.1) does not give the paper's counts.]
- title: Table 4. Both methods at different densities, means of ten problems
  where:
    density: {above: 0.001}
    solver: [descent, lbfgs]
  rows:
  - {key: density, label: Den, format: '%'}
  - scale
  columns:
    key: solver
    names: {descent: Algorithm 3.1, lbfgs: MF approach}
  values:
  - gap
  - {of: nf, format: .1f}
  - cpu_time
  published: [published/chen-pan-table4.csv]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', The descent
      method as printed (Algorithm 3.1) does not give the paper's counts.]
- title: Table B1. Mean Nf of all four variants, beside the paper's
  rows:
  - {key: density, label: Den, format: '%'}
  - scale
  values:
  - of: nf
    statistic: mean
    format: .0f
    label: Paper descent
    where: {solver: descent}
    paper: true
  - of: nf
    statistic: mean
    format: .0f
    label: printed
    where: {solver: descent}
  - of: nf
    statistic: mean
    format: .0f
    label: blended
    where: {solver: blended}
  - of: nf
    statistic: mean
    format: .0f
    label: Paper lbfgs
    where: {solver: lbfgs}
    paper: true
  - of: nf
    statistic: mean
    format: .0f
    label: identity
    where: {solver: lbfgs}
  - of: nf
    statistic: mean
    format: .0f
    label: scaled
    where: {solver: scaled}
  published: [published/chen-pan-table3.csv, published/chen-pan-table4.csv]
  notes: [printed and blended are the directions of descent; identity and scaled are the h0 of lbfgs.,
    The descent method as printed (Algorithm 3.1) does not give the paper's counts.]
- title: Table B2. Which problems of density 0.1% have a solution
  where: {density: 0.001}
  rows: {key: problem, label: No.}
  values:
  - of: status
    label: Verdict of auto
    where: {solver: auto}
  - of: nf
    label: printed
    where: {solver: descent}
  - of: nf
    label: blended
    where: {solver: blended}
  - of: nf
    label: identity
    where: {solver: lbfgs}
  - of: nf
    label: scaled
    where: {solver: scaled}
  notes: ['infeasible means that auto found a certificate, which was then checked. The figures are Nf.']
claims:
- title: 3. At density 0.1%, no infeasible problem is solved, and blended and lbfgs solve most others
  where: {density: 0.001}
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
      solver: [blended, lbfgs, scaled]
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
- title: 5. descent (blended) needs fewer evaluations at each density from 10% than at each up to 1%
  where:
    solver: blended
    density: {at_least: 0.1}
  min_runs: 10
  tests:
  - each: {key: density, label: Den, format: '%'}
    of: nf
    over:
      where: {density: 0.005}
    below: 1
  - each: {key: density, label: Den, format: '%'}
    of: nf
    over:
      where: {density: 0.01}
    below: 1
  notes: The denser problems are also scaled, so density is not the only cause.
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
    at_least: 0.3333
    at_most: 3
    cells: most
figures:
- title: Nf against the density of N
  kind: sweep
  where:
    solver: [descent, blended, lbfgs, scaled]
  lines:
    key: solver
    names: {descent: 'descent, printed', blended: 'descent, blended', lbfgs: 'lbfgs, identity', scaled: 'lbfgs,
        scaled'}
  x: {key: density, format: '%'}
  value: {of: nf, statistic: geomean, label: Nf}
- title: Performance profile on time
  kind: profile
  where:
    solver: [descent, blended, lbfgs, scaled]
  lines:
    key: solver
    names: {descent: 'descent, printed', blended: 'descent, blended', lbfgs: 'lbfgs, identity', scaled: 'lbfgs,
        scaled'}
