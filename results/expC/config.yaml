name: expC
title: 'Chen and Pan, experiment C: cone structure'
description: 'Ten problems with n = 2000 and density 1% for each of six numbers m of equal cones. At m
  = 500, descent also runs with the step factor β = 0.1. The experiment runs as the paper prints it, and
  as we reconstruct it: a fit to its tables, not the authors'' code.'
report_order: 3.0
seed: 2007
plugins: []
problem:
  generator: symmetric-affine
  cones:
    count: 1
    size: null
    total: 2000
    sizes: []
  density: 0.01
  density_of: N
  draws: uniform
  factored: true
cases:
- {cones.count: 1, scale: 10}
- {cones.count: 10, scale: 10}
- {cones.count: 50, scale: 10}
- {cones.count: 100, scale: 100}
- {cones.count: 200, scale: 100}
- {cones.count: 500, scale: 100}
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
  descent-beta:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    direction: printed
    sweep:
      line_search.beta: [0.3, 0.1]
    where: {draws: uniform, cones.count: 500}
  descent-beta-fit:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    direction: blended
    sweep:
      line_search.beta: [0.3, 0.1]
    where: {draws: shifted-normal, cones.count: 500}
trace: false
trace_entries: []
store_solutions: false
timings: 1
floor: false
threads: 1
tables:
- title: Table 5. Both methods on different numbers of cones, means of ten problems, as printed
  where:
    solver: [descent, lbfgs]
  rows:
  - {key: cones.count, label: m}
  - {key: scale, label: w}
  columns:
    key: method
    names: {descent: Algorithm 3.1, lbfgs: MF approach}
  values:
  - gap
  - {of: nf, format: .1f}
  - cpu_time
  published: [published/chen-pan-table5.csv]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'Run as
      the paper prints it, Algorithm 3.1 does not give the paper''s counts. Table 5R has our fit to them,
      and Table C sets both beside the paper''s.', 'In the paper, the MF figures at m = 500 repeat those
      at m = 200. Do not compare with them.']
- rows:
  - {key: cones.count, label: m}
  - {key: scale, label: w}
  columns:
    key: method
    names: {descent: Algorithm 3.1, lbfgs: MF approach}
  values:
  - gap
  - {of: nf, format: .1f}
  - cpu_time
  published: [published/chen-pan-table5.csv]
  title: Table 5R. Both methods on different numbers of cones, means of ten problems, reconstructed (our
    fit)
  where:
    solver: [descent-fit, lbfgs-fit]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'This
      is our fit to the paper''s tables, not the authors'' code. q and N are normal with mean −1 and deviation
      2, descent takes the blended direction, and L-BFGS the textbook''s first inverse Hessian.', 'In
      the paper, the MF figures at m = 500 repeat those at m = 200. Do not compare with them.']
- title: Table 6. The descent method with two step factors, at m = 500, as printed
  where: {solver: descent-beta}
  rows: {key: repeat, label: No.}
  columns: {key: line_search.beta, label: β}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  halves: true
  published: [published/chen-pan-table6.csv]
  rename: {problem: repeat}
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'Run as
      the paper prints it, the method gives neither the paper''s counts nor its contrast between the two
      β.']
- rows: {key: repeat, label: No.}
  columns: {key: line_search.beta, label: β}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  halves: true
  published: [published/chen-pan-table6.csv]
  rename: {problem: repeat}
  title: Table 6R. The descent method with two step factors, at m = 500, reconstructed (our fit)
  where: {solver: descent-beta-fit}
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', 'This
      is our fit to the paper''s tables, not the authors'' code. q and N are normal with mean −1 and deviation
      2, descent takes the blended direction, and L-BFGS the textbook''s first inverse Hessian.']
- title: 'Table C. Mean Nf: the paper, as printed, and reconstructed (our fit)'
  rows:
  - {key: cones.count, label: m}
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
    among:
      cones.count: {at_most: 200}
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
  published: [published/chen-pan-table5.csv]
  notes: The paper's figure for L-BFGS at m = 500 repeats that at m = 200, and is left out.
claims:
- title: 6. The methods are comparable up to m = 200, and at m = 500 descent is far worse
  where: {solver: descent}
  min_runs: 10
  expect: fails
  tests:
  - each: {key: cones.count, label: m}
    where:
      cones.count: {at_most: 200}
    of: nf
    failures: omit
    over:
      where: {solver: lbfgs}
    at_least: 0.2
    at_most: 5
  - where: {cones.count: 500}
    of: nf
    failures: omit
    over:
      where: {solver: lbfgs}
    above: 5
  notes: Comparable means within a factor 5, since the paper's own ratios reach 4.5.
- title: 7. At m = 500, β = 0.1 repairs descent
  where: {solver: descent-beta}
  min_runs: 10
  expect: fails
  tests:
    of: nf
    failures: keep
    where: {line_search.beta: 0.1}
    over:
      where: {line_search.beta: 0.3}
    below: 0.5
  notes: Where the full step is always accepted, β plays no part.
- published: [published/chen-pan-table5.csv]
  min_runs: 10
  tests:
    each: {key: cones.count, label: m}
    of: nf
    over: {paper: true}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    cells: most
  title: descent as printed needs Table 5's counts, within a factor 3, in most rows
  where: {solver: descent}
  expect: fails
- published: [published/chen-pan-table5.csv]
  min_runs: 10
  tests:
    each: {key: cones.count, label: m}
    of: nf
    over: {paper: true}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    cells: most
  title: Our fit of descent needs Table 5's counts, within a factor 3, in most rows
  where: {solver: descent-fit}
- published: [published/chen-pan-table5.csv]
  min_runs: 10
  tests:
    each: {key: cones.count, label: m}
    of: nf
    over: {paper: true}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    cells: most
  title: lbfgs as printed needs Table 5's counts, within a factor 3, in most rows up to m = 200
  where:
    solver: lbfgs
    cones.count: {at_most: 200}
- published: [published/chen-pan-table5.csv]
  min_runs: 10
  tests:
    each: {key: cones.count, label: m}
    of: nf
    over: {paper: true}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    cells: most
  title: Our fit of lbfgs needs Table 5's counts, within a factor 3, in most rows up to m = 200
  where:
    solver: lbfgs-fit
    cones.count: {at_most: 200}
figures:
- title: Nf against the number of cones
  kind: sweep
  where:
    solver: [descent, lbfgs, descent-fit, lbfgs-fit]
  lines:
    key: solver
    names: {descent: 'descent, as printed', lbfgs: 'lbfgs, as printed', descent-fit: 'descent, our fit',
      lbfgs-fit: 'lbfgs, our fit'}
  x: {key: cones.count, label: m}
  value: {of: nf, statistic: geomean, interval: 0.95, label: Nf}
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
