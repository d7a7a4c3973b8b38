name: bench-infeasible
title: Proofs of infeasibility, beside Clarabel
description: CPU seconds on the draws that have no feasible point. Clarabel is credited with the time
  of its verdict, whether or not its certificate passes our check.
report_order: null
seed: 2007
plugins: []
problem: {generator: symmetric-affine, factored: false}
cases:
- label: paper, n = 1000, 0.5%, 10 cones
  density: 0.005
  cones: {count: 10, total: 1000}
  repeats: 20
- label: sparse, n = 1000, 0.5%, 10 cones
  density_of: M
  density: 0.005
  cones: {count: 10, total: 1000}
  repeats: 20
- label: sparse, n = 2000, 1%, 500 cones
  density_of: M
  density: 0.01
  cones: {count: 500, total: 2000}
  repeats: 10
repeats: 1
sweep: {}
same_draw: []
start: null
starts: 1
scale: 1.0
stop: {rule: residual, tol: 1.0e-08, max_iterations: null, min_step: null, time_limit: 20.0}
solvers:
  auto: {name: auto}
  clarabel: {name: clarabel, form: auto, accuracy: 1.0e-08}
trace: false
trace_entries: []
store_solutions: false
timings: 1
floor: false
threads: 1
tables:
- title: Time to prove infeasibility
  rows: {key: label, label: Family}
  columns: solver
  values:
  - statistic: solved
    among: {solver: auto, status: infeasible}
    goal: infeasible
    label: Proved
  - among: {solver: auto, status: infeasible}
    goal: infeasible
    failures: keep
    label: Mean s
    format: .3g
  extra:
    among: {solver: auto, status: infeasible}
    goal: infeasible
    failures: keep
    label: clarabel / auto
    where: {solver: clarabel}
    over:
      where: {solver: auto}
    format: .1f
  summary: {statistic: mean, of: cpu_time}
claims:
- title: auto solves each problem or proves it infeasible
  tests:
    where: {solver: auto}
    statistic: solved
    goal: [solved, infeasible]
    at_least: 1
- title: auto proves infeasibility no slower than Clarabel, in the mean
  tests:
    among: {solver: auto, status: infeasible}
    goal: infeasible
    failures: keep
    label: clarabel / auto
    where: {solver: clarabel}
    over:
      where: {solver: auto}
    format: .1f
    at_least: 1
figures: []
