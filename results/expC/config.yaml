name: expC
title: 'Chen and Pan, experiment C: cone structure'
description: Ten problems with n = 2000 and density 1% for each of six numbers m of equal cones. At m
  = 500, descent also runs with the step factor β = 0.1.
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
  descent-beta:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    direction: printed
    sweep:
      line_search.beta: [0.3, 0.1]
    where: {cones.count: 500}
trace: false
store_solutions: false
floor: false
threads: 1
tables:
- title: Table 5. Both methods on different numbers of cones, means of ten problems
  where:
    solver: [descent, lbfgs]
  rows:
  - {key: cones.count, label: m}
  - scale
  columns:
    key: solver
    names: {descent: Algorithm 3.1, lbfgs: MF approach}
  values:
  - gap
  - {of: nf, format: .1f}
  - cpu_time
  published: [published/chen-pan-table5.csv]
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', The descent
      method as printed (Algorithm 3.1) does not give the paper's counts., 'In the paper, the MF figures
      at m = 500 repeat those at m = 200. Do not compare with them.']
- title: Table 6. The descent method with two step factors, at m = 500
  where: {solver: descent-beta}
  rows: {key: repeat, label: No.}
  columns: {key: line_search.beta, label: β}
  values: [nf, cpu_time]
  halves: true
  published: [published/chen-pan-table6.csv]
  rename: {problem: repeat}
  notes: ['Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.', The descent
      method as printed gives neither the paper's counts nor its contrast between the two β.]
- title: Table C. Mean Nf of all four variants, beside the paper's
  rows:
  - {key: cones.count, label: m}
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
  published: [published/chen-pan-table5.csv]
  notes: [printed and blended are the directions of descent; identity and scaled are the h0 of lbfgs.,
    The descent method as printed (Algorithm 3.1) does not give the paper's counts., 'In the paper, the
      MF figures at m = 500 repeat those at m = 200. Do not compare with them.']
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
    over:
      where: {solver: lbfgs}
    at_least: 0.2
    at_most: 5
  - where: {cones.count: 500}
    of: nf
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
    where: {line_search.beta: 0.1}
    over:
      where: {line_search.beta: 0.3}
    below: 0.5
  notes: Where the full step is always accepted, β plays no part.
- title: descent as printed needs Table 5's counts, within a factor 3, in most rows
  where: {solver: descent}
  published: [published/chen-pan-table5.csv]
  min_runs: 10
  expect: fails
  tests:
    each: {key: cones.count, label: m}
    of: nf
    over: {paper: true}
    at_least: 0.3333
    at_most: 3
    cells: most
- title: lbfgs needs Table 5's counts, within a factor 3, in most rows up to m = 200
  where:
    solver: lbfgs
    cones.count: {at_most: 200}
  published: [published/chen-pan-table5.csv]
  min_runs: 10
  expect: either
  tests:
    each: {key: cones.count, label: m}
    of: nf
    over: {paper: true}
    at_least: 0.3333
    at_most: 3
    cells: most
figures:
- title: Nf against the number of cones
  kind: sweep
  where:
    solver: [descent, blended, lbfgs, scaled]
  lines:
    key: solver
    names: {descent: 'descent, printed', blended: 'descent, blended', lbfgs: 'lbfgs, identity', scaled: 'lbfgs,
        scaled'}
  x: {key: cones.count, label: m}
  value: {of: nf, statistic: geomean, interval: 0.95, label: Nf}
- title: Performance profile on time
  kind: profile
  where:
    solver: [descent, blended, lbfgs, scaled]
  lines:
    key: solver
    names: {descent: 'descent, printed', blended: 'descent, blended', lbfgs: 'lbfgs, identity', scaled: 'lbfgs,
        scaled'}
