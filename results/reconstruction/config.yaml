name: reconstruction
title: 'Chen and Pan, reconstructed: a fit to their tables, not the authors'' code'
description: 'Experiments A to C with two departures from the paper''s text, chosen because they fit its
  tables: q and N are normal with mean −1 and standard deviation 2, and descent takes the blended direction.
  lbfgs has the textbook''s first inverse Hessian.'
report_order: 4.0
seed: 2007
plugins: []
problem:
  generator: symmetric-affine
  draws: shifted-normal
  cones: {total: 1000}
cases:
- {label: A, cones.count: 10, repeats: 5, density: 0.005, scale: 1}
- {label: A, cones.count: 10, repeats: 5, density: 0.005, scale: 10}
- {label: A, cones.count: 10, repeats: 5, density: 0.005, scale: 50}
- {label: A, cones.count: 10, repeats: 5, density: 0.005, scale: 100}
- {label: A, cones.count: 10, repeats: 5, density: 0.1, scale: 1}
- {label: A, cones.count: 10, repeats: 5, density: 0.1, scale: 10}
- {label: A, cones.count: 10, repeats: 5, density: 0.1, scale: 50}
- {label: A, cones.count: 10, repeats: 5, density: 0.1, scale: 100}
- {label: B, cones.count: 1, density: 0.001, scale: 1}
- {label: B, cones.count: 1, density: 0.005, scale: 1}
- {label: B, cones.count: 1, density: 0.01, scale: 1}
- {label: B, cones.count: 1, density: 0.1, scale: 10}
- {label: B, cones.count: 1, density: 0.5, scale: 100}
- {label: B, cones.count: 1, density: 0.8, scale: 100}
- {label: C, cones.total: 2000, density: 0.01, cones.count: 1, scale: 10}
- {label: C, cones.total: 2000, density: 0.01, cones.count: 10, scale: 10}
- {label: C, cones.total: 2000, density: 0.01, cones.count: 50, scale: 10}
- {label: C, cones.total: 2000, density: 0.01, cones.count: 100, scale: 100}
- {label: C, cones.total: 2000, density: 0.01, cones.count: 200, scale: 100}
- {label: C, cones.total: 2000, density: 0.01, cones.count: 500, scale: 100}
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
    direction: blended
  lbfgs:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    h0: scaled
    pairs: 5
    min_cosine: 0.0001
  descent-beta:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    direction: blended
    sweep:
      line_search.beta: [0.3, 0.1]
    where: {cones.count: 500}
  auto:
    name: auto
    stop: {rule: residual, tol: 1.0e-08}
    where: {density: 0.001}
trace: false
store_solutions: false
floor: false
threads: 1
tables:
- title: Table R1. The descent method on scaled problems
  where: {label: A, solver: descent}
  rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns: {key: scale, label: w}
  values: [nf, cpu_time]
  published: [published/chen-pan-table1.csv]
  notes: ['This is a fit to the paper''s tables, not the authors'' code, and the problems are other draws.',
    Time is in CPU seconds.]
- title: Table R2. L-BFGS on the FB merit function, on scaled problems
  where: {label: A, solver: lbfgs}
  rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns: {key: scale, label: w}
  values: [nf, cpu_time]
  published: [published/chen-pan-table2.csv]
  notes: ['This is a fit to the paper''s tables, not the authors'' code, and the problems are other draws.',
    Time is in CPU seconds.]
- title: Table R3. Both methods on problems of density 0.1%
  where:
    density: 0.001
    solver: [descent, lbfgs]
  rows: {key: repeat, label: No.}
  columns:
    key: solver
    names: {descent: Algorithm 3.1, lbfgs: MF method}
  values: [nf, cpu_time]
  halves: true
  published: [published/chen-pan-table3.csv]
  rename: {problem: repeat}
  notes: ['This is a fit to the paper''s tables, not the authors'' code, and the problems are other draws.',
    Time is in CPU seconds.]
- title: Table R4. Both methods at different densities, means of ten problems
  where:
    label: B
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
  notes: ['This is a fit to the paper''s tables, not the authors'' code, and the problems are other draws.',
    Time is in CPU seconds.]
- title: Table R5. Both methods on different numbers of cones, means of ten problems
  where:
    label: C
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
  notes: ['This is a fit to the paper''s tables, not the authors'' code, and the problems are other draws.',
    'Time is in CPU seconds. In the paper, the MF figures at m = 500 repeat those at m = 200.']
- title: Table R6. The descent method with two step factors, at m = 500
  where: {solver: descent-beta}
  rows: {key: repeat, label: No.}
  columns: {key: line_search.beta, label: β}
  values: [nf, cpu_time]
  halves: true
  published: [published/chen-pan-table6.csv]
  rename: {problem: repeat}
  notes: ['This is a fit to the paper''s tables, not the authors'' code, and the problems are other draws.',
    Time is in CPU seconds.]
claims:
- title: The fitted descent has the paper's Nf in at least 11 of 19 rows, and within a factor 2 on average
  where: {solver: descent}
  published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv, published/chen-pan-table3.csv,
    published/chen-pan-table4.csv, published/chen-pan-table5.csv]
  rename: {problem: number}
  cells: 11
  geomean: {at_least: 0.5, at_most: 2}
  tests:
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    label: Nf over the paper's at density 0.5% (Tables 1 and 2)
    where: {label: A, density: 0.005}
    each: {key: scale, label: w}
    statistic: geomean
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    each: {key: scale, label: w}
    statistic: geomean
    label: Nf over the paper's at density 10% (Tables 1 and 2)
    where:
      label: A
      density: 0.1
      scale: {above: 1}
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    label: Nf over the paper's in Table 3
    where: {density: 0.001}
    each: {key: density, label: Den, format: '%'}
    among: {solver: auto, status: solved}
    statistic: geomean
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    label: Nf over the paper's in Table 4
    where:
      label: B
      density: {above: 0.001}
    each: {key: density, label: Den, format: '%'}
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    label: Nf over the paper's in Table 5
    where: {label: C}
    each: {key: cones.count, label: m}
  notes: This is a fit to the paper's tables, not the authors' code.
- published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv, published/chen-pan-table3.csv,
    published/chen-pan-table4.csv, published/chen-pan-table5.csv]
  rename: {problem: number}
  cells: 11
  geomean: {at_least: 0.5, at_most: 2}
  notes: This is a fit to the paper's tables, not the authors' code.
  title: The fitted lbfgs has the paper's Nf in at least 11 of 19 rows, and within a factor 2 on average
  where: {solver: lbfgs}
  tests:
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    label: Nf over the paper's at density 0.5% (Tables 1 and 2)
    where: {label: A, density: 0.005}
    each: {key: scale, label: w}
    statistic: geomean
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    each: {key: scale, label: w}
    statistic: geomean
    label: Nf over the paper's at density 10% (Tables 1 and 2)
    where: {label: A, density: 0.1}
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    label: Nf over the paper's in Table 3
    where: {density: 0.001}
    each: {key: density, label: Den, format: '%'}
    among: {solver: auto, status: solved}
    statistic: geomean
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    label: Nf over the paper's in Table 4
    where:
      label: B
      density: {above: 0.001}
    each: {key: density, label: Den, format: '%'}
  - of: nf
    over:
      paper: true
      among: {}
    min_solved: 0.5
    at_least: 0.3333
    at_most: 3
    label: Nf over the paper's in Table 5
    each: {key: cones.count, label: m}
    where:
      label: C
      cones.count: {at_most: 200}
figures:
- title: Performance profile on Nf of the fitted methods
  kind: profile
  where:
    solver: [descent, lbfgs]
  value: nf
