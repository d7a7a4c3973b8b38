name: examples
title: Worked examples
description: Nine small problems, of every form, by every solver that takes them. Seven have one known
  solution, and two have none.
report_order: 7.0
seed: 0
plugins: []
problem: {generator: worked-example, example: hayashi, half_lines: 8}
cases:
- {example: hayashi}
- {example: projection}
- {example: program}
- {example: tridiagonal}
- {example: equations}
- {example: degenerate}
- {example: general}
- {example: no-solution}
- {example: infeasible-program}
repeats: 1
sweep: {}
same_draw: []
start: null
starts: 1
scale: 1.0
stop: {rule: residual, tol: 1.0e-08, max_iterations: 5000, min_step: null, time_limit: 3600.0}
solvers:
  auto: {name: auto}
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
    direction: printed
  blended:
    name: descent
    merit: {name: yf, psi0: quadratic}
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 0.0001, memory: 5, delay: 5}
    detect_infeasible: true
    direction: blended
trace: true
trace_entries: []
store_solutions: false
timings: 1
floor: false
threads: 1
tables:
- title: Status
  rows: example
  columns: solver
  values: {of: status}
- title: Iterations
  where:
    example: [hayashi, projection, program, tridiagonal, equations, degenerate, general]
  rows: example
  columns: solver
  values: iterations
- title: Distance to the known solution
  where:
    example: [hayashi, projection, program, tridiagonal, equations, degenerate, general]
  rows: example
  columns: solver
  values: {of: distance, format: .0e, failures: keep}
- title: The history of resna on Hayashi's nonlinear example
  where: {example: hayashi, solver: resna}
  rows: iteration
  values:
  - {of: residual, format: .1e}
  - {of: mu, label: μ, format: .1e}
  - {of: epsilon, label: ε, format: .1e}
claims:
- title: auto and the Newton methods solve every example that has a solution
  where:
    example: [hayashi, projection, program, tridiagonal, equations, degenerate, general]
    solver: [auto, smoothing-newton, resna, tang, huang-hu-han]
  tests: {each: solver, statistic: solved, at_least: 1}
- title: Every point that is called solved is within 1e-6 of the known solution
  where:
    example: [hayashi, projection, program, tridiagonal, equations, degenerate, general]
  pool: solver
  tests: {each: example, of: distance, statistic: max, failures: omit, at_most: 1.0e-06}
- title: No solver calls an example without a solution solved
  where:
    example: [no-solution, infeasible-program]
  pool: solver
  tests: {each: example, statistic: solved, at_most: 0}
figures:
- title: Convergence on Hayashi's nonlinear example
  kind: convergence
  where:
    example: hayashi
    solver: [smoothing-newton, resna, tang, huang-hu-han]
  x: iteration
