name: families
title: Every method on every family of test problems
description: Small problems of each built-in family, each from three random starts inside the cone. A
  run fails if it has not reached the residual 1e-6 after 2000 iterations.
report_order: 8.0
seed: 2007
plugins: []
problem: null
cases:
- label: symmetric affine
  generator: symmetric-affine
  cones: {count: 10, size: 6}
  density: 0.2
- label: rank-deficient
  generator: rank-deficient
  cones: {count: 10, size: 6}
- label: ill-conditioned
  generator: ill-conditioned
  cones: {count: 10, size: 6}
  decades: 4
- label: skew affine
  generator: skew-affine
  cones: {count: 10, size: 6}
  density: 0.1
- label: band
  generator: band
  cones: {count: 10, size: 6}
- {label: block tridiagonal, generator: block-tridiagonal, side: 8}
- {label: grid, generator: grid, side: 5}
- {label: contact grid, generator: contact-grid, side: 4}
- {label: pile, generator: pile, side: 2}
- label: cubic
  generator: known-solution
  cones: {count: 10, size: 6}
  family: nonlinear
- label: dense program
  generator: dense-socp
  cones: {count: 10, size: 6}
  rows: 30
- {label: Tang's program, generator: tang-socp, n: 60}
- {label: sum of norms, generator: sum-of-norms}
- label: absolute value
  generator: absolute-value
  cones: {count: 10, size: 6}
- {label: robust Nash, generator: robust-nash, strategies: 5}
- label: eigenvalue
  generator: eigenvalue
  cones: {count: 2, size: 5}
- {label: obstacle, generator: obstacle, side: 8}
- {label: traffic, generator: traffic, side: 2, unit: 1000}
- {label: plasticity, generator: plasticity, columns: 4, rows: 2}
- {label: entropy, generator: entropy}
- {label: game, generator: bimatrix-game, strategies: 10}
- {label: positive matrix, generator: positive-matrix, n: 30}
- label: copositive
  generator: copositive
  cones: {count: 3, size: 4}
- {label: steep, generator: error-bound, family: steep, repeats: 1}
- label: Cournot
  generator: classic
  model: cournot-5
  repeats: 1
  start: {kind: random, low: 1, high: 10}
- {generator: worked-example, repeats: 1, label: Hayashi, example: hayashi}
- {generator: worked-example, repeats: 1, label: Kojima-Shindo, example: kojima-shindo}
- {generator: worked-example, repeats: 1, label: Josephy, example: josephy}
- {generator: worked-example, repeats: 1, label: Murty, example: murty}
- {generator: worked-example, repeats: 1, label: Fathi, example: fathi}
repeats: 3
sweep: {}
same_draw: []
start: {kind: random, multiple: 1.0, distribution: uniform, low: -1.0, high: 1.0, inside: true}
starts: 3
scale: 1.0
stop: {rule: residual, tol: 1.0e-06, max_iterations: 2000, min_step: null, time_limit: 3600.0}
solvers:
  auto: {name: auto}
  resna:
    name: resna
    smoothing: {name: chks}
    eta: 0.01
    eta_bar: 0.001
    rho: 0.5
    sigma: 0.4
    kappa: 0.01
    kappa_hat: 1.0
    beta0: null
    tole_diff: 1.0e-08
    rescale: true
    y0: null
    kappa_bar: null
  smoothing-newton:
    name: smoothing-newton
    smoothing: {name: fb}
    eta: 0.01
    eta_bar: 0.001
    rho: 0.5
    sigma: 0.4
    kappa: 0.01
    kappa_hat: 1.0
    beta0: null
    tole_diff: 1.0e-08
    rescale: true
    y0: null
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
  huang-hu-han:
    name: huang-hu-han
    smoothing: {name: perturbed-chks}
    lam: 0.2
    first_lams: []
    delta: 0.85
    sigma: 0.0001
    mu0: 0.1
    start_multiple: 1.0
  fb-newton:
    name: fb-newton
    line_search: {rule: monotone, beta: 0.5, sigma: 0.0001}
    rho: 1.0e-08
    p: 2.1
  levenberg-marquardt:
    name: levenberg-marquardt
    damping: 0.0001
    line_search: {rule: monotone, beta: 0.5, sigma: 0.0001}
  block-sor: {name: block-sor, omega: 1.0}
  modulus: {name: modulus, splitting: gauss-seidel, omega: null, alpha: 1.0}
  lemke: {name: lemke}
  gauss-seidel: {name: gauss-seidel}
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
- title: Table F1. Runs solved
  label: tab:families-solved
  rows: {key: label, label: Family}
  columns: solver
  values: {statistic: solved}
  summary: solved
- title: Table F2. Median CPU seconds of the solved runs
  label: tab:families-time
  rows: {key: label, label: Family}
  columns: solver
  values: {of: cpu_time, statistic: median, format: .1e, label: Time, bold: min}
claims:
- title: Every point that is called solved is within 0.001 of the solution, where that is known
  where:
    label: [block tridiagonal, cubic, absolute value, Hayashi, Josephy, Murty, Fathi]
  pool: solver
  tests: {each: label, of: distance, statistic: max, failures: omit, below: 0.001}
figures:
- {title: Performance profile on time, kind: profile}
