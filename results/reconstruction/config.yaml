name: reconstruction
title: 'Chen and Pan, reconstructed: a fit to their tables, not the authors'' code'
description: 'Experiments A to C with two departures from the paper''s text, chosen because they fit its
  tables: q and N are normal with mean −1 and standard deviation 2, and descent takes the blended direction.
  lbfgs has the textbook''s first inverse Hessian. The variants blended and scaled make only the change
  to the method, and run on the data as printed.'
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
- {label: A, cones.count: 10, repeats: 5, draws: uniform, density: 0.005, scale: 1}
- {label: A, cones.count: 10, repeats: 5, draws: uniform, density: 0.005, scale: 10}
- {label: A, cones.count: 10, repeats: 5, draws: uniform, density: 0.005, scale: 50}
- {label: A, cones.count: 10, repeats: 5, draws: uniform, density: 0.005, scale: 100}
- {label: A, cones.count: 10, repeats: 5, draws: uniform, density: 0.1, scale: 1}
- {label: A, cones.count: 10, repeats: 5, draws: uniform, density: 0.1, scale: 10}
- {label: A, cones.count: 10, repeats: 5, draws: uniform, density: 0.1, scale: 50}
- {label: A, cones.count: 10, repeats: 5, draws: uniform, density: 0.1, scale: 100}
- {label: B, cones.count: 1, draws: uniform, density: 0.001, scale: 1}
- {label: B, cones.count: 1, draws: uniform, density: 0.005, scale: 1}
- {label: B, cones.count: 1, draws: uniform, density: 0.01, scale: 1}
- {label: B, cones.count: 1, draws: uniform, density: 0.1, scale: 10}
- {label: B, cones.count: 1, draws: uniform, density: 0.5, scale: 100}
- {label: B, cones.count: 1, draws: uniform, density: 0.8, scale: 100}
- {label: C, cones.total: 2000, density: 0.01, draws: uniform, cones.count: 1, scale: 10}
- {label: C, cones.total: 2000, density: 0.01, draws: uniform, cones.count: 10, scale: 10}
- {label: C, cones.total: 2000, density: 0.01, draws: uniform, cones.count: 50, scale: 10}
- {label: C, cones.total: 2000, density: 0.01, draws: uniform, cones.count: 100, scale: 100}
- {label: C, cones.total: 2000, density: 0.01, draws: uniform, cones.count: 200, scale: 100}
- {label: C, cones.total: 2000, density: 0.01, draws: uniform, cones.count: 500, scale: 100}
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
    where: {draws: shifted-normal}
  lbfgs:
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
    detect_infeasible: false
    direction: blended
    sweep:
      line_search.beta: [0.3, 0.1]
    where: {draws: shifted-normal, cones.count: 500}
  blended:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    direction: blended
    where: {draws: uniform}
  scaled:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: false
    h0: scaled
    pairs: 5
    min_cosine: 0.0001
    where: {draws: uniform}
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
- title: Table R1. The descent method on scaled problems
  where: {label: A, solver: descent}
  rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns: {key: scale, label: w}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  published: [published/chen-pan-table1.csv]
  notes: ['This is a fit to the paper''s tables, not the authors'' code, and the problems are other draws.',
    Time is in CPU seconds.]
- title: Table R2. L-BFGS on the FB merit function, on scaled problems
  where: {label: A, solver: lbfgs}
  rows:
  - {key: problem, label: No.}
  - {key: density, label: Den, format: '%'}
  columns: {key: scale, label: w}
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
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
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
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
  - {key: scale, label: w}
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
  - {key: scale, label: w}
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
  values:
  - {of: nf, statistic: geomean, label: Nf}
  - cpu_time
  halves: true
  published: [published/chen-pan-table6.csv]
  rename: {problem: repeat}
  notes: ['This is a fit to the paper''s tables, not the authors'' code, and the problems are other draws.',
    Time is in CPU seconds.]
- title: Table R7. Geometric mean Nf of the two variants, on the problems of Tables 1 and 2 as printed
  where: {label: A, draws: uniform}
  rows:
  - {key: density, label: Den, format: '%'}
  - {key: scale, label: w}
  columns:
    key: solver
    names: {blended: 'descent, blended', scaled: 'lbfgs, scaled'}
  values:
  - {of: nf, statistic: geomean, format: .0f, label: Paper, paper: true}
  - {of: nf, statistic: geomean, format: .0f, label: Variant}
  agreement: 3
  published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv]
- title: Table R8. Mean Nf of the two variants, on the problems of Tables 3 to 5 as printed
  where:
    label: [B, C]
    solver: [blended, scaled]
  rows:
  - n
  - {key: density, label: Den, format: '%'}
  - {key: cones.count, label: m}
  - {key: scale, label: w}
  columns:
    key: solver
    names: {blended: 'descent, blended', scaled: 'lbfgs, scaled'}
  values:
  - {of: nf, format: .0f, label: Paper, paper: true}
  - {of: nf, format: .0f, label: Variant}
  published: [published/chen-pan-table3.csv, published/chen-pan-table4.csv, published/chen-pan-table5.csv]
  notes: In the paper, the figure for L-BFGS at m = 500 repeats that at m = 200.
claims:
- title: The fitted descent has the paper's Nf in at least 11 of 19 rows, and within a factor 2 on average
  where: {solver: descent}
  published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv, published/chen-pan-table3.csv,
    published/chen-pan-table4.csv, published/chen-pan-table5.csv]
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
- title: 1. At density 10%, scaling cuts Nf greatly, for both variants
  where:
    label: A
    density: 0.1
    scale: 100
    solver: [blended, scaled]
  min_runs: 5
  tests:
  - {each: solver, statistic: solved, at_least: 1}
  - each: solver
    of: nf
    failures: keep
    over:
      where: {scale: 1}
    below: 0.2
- title: 3. At density 0.1%, both variants solve no infeasible problem, and most of the others
  where:
    density: 0.001
    solver: [blended, scaled]
  tests:
  - each: solver
    among: {solver: auto, status: infeasible}
    statistic: solved
    at_most: 0
  - each: solver
    among: {solver: auto, status: solved}
    statistic: solved
    above: 0.5
- title: 5. descent (blended) needs fewer evaluations at each density from 10% than at each up to 1%
  where:
    label: B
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
figures:
- title: Performance profile on Nf of the fitted methods
  kind: profile
  where:
    solver: [descent, lbfgs]
  value: nf
