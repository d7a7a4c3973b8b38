title: A damped semismooth Newton method
plugins: method.py
seed: 1

cases:
  - {<<: &singular {label: Rank-deficient, generator: rank-deficient}, cones: {count: 10, size: 3}}
  - {<<: *singular, cones: {count: 10, size: 10}}
  - {<<: &cubic {label: Cubic, generator: known-solution, family: nonlinear}, cones: {count: 10, size: 3}}
  - {<<: *cubic, cones: {count: 10, size: 10}}
  - {<<: &game {label: Game, generator: robust-nash, strategies: 4}, rho_y: 0}
  - {<<: *game, rho_y: 0.001}
  - {<<: *game, rho_y: 0.1}
  - {<<: *game, rho_y: 1}
same_draw: rho_y
repeats: 3
start: {kind: random, inside: true}
starts: 4
stop: {tol: 1e-8, max_iterations: 100}
trace: true
store_solutions: true

solvers: [damped, resna, fb-newton]

tables:
  - title: {latex: 'Iterations and seconds from four random starts $x^0$ on each of three problems'}
    label: tab:monotone
    where: &monotone {label: [Rank-deficient, Cubic]}
    row_groups: {key: label, label: Family}
    rows: {key: n, label: {latex: $n$}}
    columns: &methods {key: solver, names: {damped: Damped, resna: ReSNA, fb-newton: FB Newton}}
    values:
      - {of: iterations, std: true, bold: min, label: Iter.}
      - {of: cpu_time, statistic: median, bold: min, format: .4f, label: Time}
  - title: {latex: 'The first game as the radius $\rho_y$ grows'}
    label: tab:game
    where: {label: Game, repeat: 1}
    pool: solver
    rows: &radius {key: rho_y, label: {latex: '$\rho_y$'}}
    values:
      - {statistic: solved}
      - {statistic: distinct, entries: [5, 6, 7, 8, 9, 10, 11, 12], label: Equilibria}
      - {of: solution, entries: [5, 6, 7, 8], format: .2f, label: {latex: $y$}}
    notes: The runs of all three methods are taken together.
  - title: One run of the damped method
    label: tab:history
    where: &one {problem: 7, start_index: 1, solver: damped}
    rows: {key: iteration, label: {latex: $k$}}
    values:
      - {of: residual, label: {latex: '$\|r(z^k)\|$'}}
      - {of: mu, format: .2e, label: {latex: '$\mu$'}}
      - {of: step, format: .3g, label: {latex: $t$}}

claims:
  - title: The damped method solves every monotone problem
    tests: {where: {<<: *monotone, solver: damped}, statistic: solved, at_least: 1}

figures:
  - title: Profile
    kind: profile
    lines: *methods
    value: {of: iterations, label: iterations}
    size: &half [3.1, 2.5]
  - title: History
    kind: convergence
    where: {problem: 7, start_index: 1}
    lines: *methods
    x: {key: iteration, label: {latex: $k$}}
    value: {label: {latex: '$\|r(z^k)\|$'}}
    size: *half
    y_limits: [1e-12, 100]
  - title: Radius
    kind: sweep
    where: {label: Game}
    lines: *methods
    x: *radius
    value: {statistic: solved, label: Share solved}
    size: *half
    y_limits: [0, 1.05]
