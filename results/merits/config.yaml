name: merits
title: Which merit function performs best?
description: Eleven merit functions in 19 settings, each under lbfgs and under descent with the blended
  direction, on 96 monotone problems with n = 50. Every run starts at 0.001 and stops at the residual
  1e-6, or fails after 2000 iterations. Each case changes one option of the base case.
report_order: 6.0
seed: 2007
plugins: []
problem:
  generator: known-solution
  cones:
    count: 10
    size: null
    total: 50
    sizes: []
  family: symmetric
  modulus: 0.1
  degenerate: 0.0
  magnitude: 1.0
cases:
- {label: base}
- {label: ill-conditioned, modulus: 0.01}
- {label: singular, modulus: 0}
- {label: degenerate, degenerate: 0.5}
- {label: small, magnitude: 0.01}
- {label: large, magnitude: 100}
- {label: one cone, cones.count: 1}
- {label: half-lines, cones.count: 50}
repeats: 4
sweep:
  family: [symmetric, nonsymmetric, nonlinear]
  merit:
  - fb
  - {name: kk, lam: 0.5}
  - {name: kk, lam: 1}
  - {name: kk, lam: 3}
  - nr
  - {name: ms, alpha: 1.1}
  - ms
  - {name: ms, alpha: 10}
  - yf
  - {name: yf, psi0: quartic}
  - yf-hat
  - lt1
  - {name: lt1, psi0: quartic}
  - lt1-hat
  - lt2
  - {name: lt2, psi0: quartic}
  - lt2-hat
  - {name: ep, beta1: 0.1}
  - ep
same_draw: []
start: 0.001
starts: 1
scale: 1.0
stop: {rule: residual, tol: 1.0e-06, max_iterations: 2000, min_step: null, time_limit: 3600.0}
solvers:
  lbfgs:
    name: lbfgs
    merit: {name: fb}
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    h0: scaled
    pairs: 5
    min_cosine: 0.0001
  descent:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    direction: blended
trace: false
trace_entries: []
store_solutions: false
timings: 1
floor: false
threads: 1
tables:
- title: Table M1. Problems solved, and evaluations relative to fb
  pool: family
  rows: {key: merit, label: Merit}
  columns: solver
  values:
  - {statistic: solved, label: Solved}
  - of: nf
    statistic: geomean
    failures: omit
    over:
      where: {merit: fb}
    format: .2f
    label: Nf / fb
  notes: [A ratio is the geometric mean over the problems that both the merit and fb solved., 'Where no
      parameter is shown, alpha is 2, beta1 is 1 and psi0 is quadratic.']
- title: Table M2. Geometric mean Nf of lbfgs, case by case
  pool: family
  where: {solver: lbfgs}
  rows: {key: merit, label: Merit}
  columns: label
  values: {of: nf, statistic: geomean, format: .0f, label: Nf}
  notes: Where no parameter is shown, alpha is 2, beta1 is 1 and psi0 is quadratic.
- title: Table M3. Geometric mean Nf of descent, case by case
  pool: family
  where: {solver: descent}
  rows: {key: merit, label: Merit}
  columns: label
  values: {of: nf, statistic: geomean, format: .0f, label: Nf}
  notes: Where no parameter is shown, alpha is 2, beta1 is 1 and psi0 is quadratic.
- title: Table M4. Problems solved, family by family
  rows: {key: merit, label: Merit}
  columns: [solver, family]
  values: {statistic: solved, label: Solved}
  notes: Where no parameter is shown, alpha is 2, beta1 is 1 and psi0 is quadratic.
- title: Table M5. Geometric mean CPU seconds
  pool: family
  rows: {key: merit, label: Merit}
  columns: solver
  values: {of: cpu_time, statistic: geomean, format: .1e}
  notes: Where no parameter is shown, alpha is 2, beta1 is 1 and psi0 is quadratic.
claims:
- title: Under lbfgs, fb, kk, ms and nr solve nine problems in ten, within 25% of the Nf of nr
  pool: family
  where:
    solver: lbfgs
    merit: [fb, kk lam=0.5, kk lam=1, kk lam=3, nr, ms alpha=1.1, ms, ms alpha=10]
  min_runs: 80
  tests:
  - {each: merit, statistic: solved, at_least: 0.9}
  - of: nf
    statistic: geomean
    failures: omit
    format: .2f
    each: merit
    over:
      where: {merit: nr}
    label: Nf / nr
    at_least: 0.8
    at_most: 1.25
- title: Under descent, fb, nr and yf solve most problems, and kk and ms need more evaluations than fb
  pool: family
  where: {solver: descent}
  min_runs: 30
  tests:
  - each: merit
    where:
      merit: [fb, nr, yf]
    statistic: solved
    at_least: 0.8
  - of: nf
    statistic: geomean
    failures: omit
    over:
      where: {merit: fb}
    format: .2f
    label: Nf / fb
    each: merit
    where:
      merit: [kk lam=0.5, kk lam=1, kk lam=3, ms alpha=1.1, ms, ms alpha=10]
    above: 1
- title: lbfgs needs fewer evaluations than descent with each of fb, kk, ms and nr
  pool: family
  where:
    solver: lbfgs
    merit: [fb, kk lam=0.5, kk lam=1, kk lam=3, nr, ms alpha=1.1, ms, ms alpha=10]
  min_runs: 30
  tests:
    each: merit
    of: nf
    statistic: geomean
    failures: omit
    over:
      where: {solver: descent}
    below: 1
- title: Under lbfgs, yf matches fb on small data and needs over twice its Nf on large data
  pool: family
  where: {solver: lbfgs, merit: yf}
  min_runs: 10
  tests:
  - of: nf
    statistic: geomean
    failures: omit
    over:
      where: {merit: fb}
    format: .2f
    label: Nf / fb
    where: {label: small}
    at_least: 0.9
    at_most: 1.1
  - of: nf
    statistic: geomean
    failures: omit
    over:
      where: {merit: fb}
    format: .2f
    label: Nf / fb
    where: {label: large}
    above: 2
- title: The Luo-Tseng merits and ep solve fewer problems than fb, under either method
  pool: family
  where:
    merit: [lt1, lt1 psi0=quartic, lt1-hat, lt2, lt2 psi0=quartic, lt2-hat, ep beta1=0.1, ep]
  min_runs: 96
  tests:
    each: [solver, merit]
    statistic: solved
    minus:
      where: {merit: fb}
    below: -0.1
- title: The Luo-Tseng merits fail without strict complementarity
  pool: family
  where:
    label: degenerate
    merit: [lt1, lt1-hat, lt2, lt2-hat]
  min_runs: 12
  tests:
    each: [solver, merit]
    statistic: solved
    below: 0.1
- title: Every solved run ends near the known solution
  pool: [solver, family, merit]
  where:
    modulus: {above: 0}
  tests: {of: distance, statistic: max, failures: omit, below: 0.01}
figures:
- title: Performance profile on Nf under lbfgs
  kind: profile
  where:
    solver: lbfgs
    merit: [fb, nr, ms, yf, yf-hat, lt2, lt2-hat, ep]
  lines: merit
  value: nf
- title: Performance profile on Nf under descent
  kind: profile
  where:
    solver: descent
    merit: [fb, nr, ms, yf, yf-hat, lt2, lt2-hat, ep]
  lines: merit
  value: nf
- title: Performance profile on time, of both methods
  kind: profile
  where:
    merit: [fb, nr, yf]
  lines: [solver, merit]
  value: cpu_time
