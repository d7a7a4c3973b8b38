name: bench
title: auto beside SCS and Clarabel, all given M
description: CPU seconds from a finished Problem to a residual of 1e-8, on one thread. Every solver gets
  M as a plain matrix. A peer counts with the quickest of its settings that succeeds. For times from the
  user's arrays, with the factor of M given to the peers, see benchmarks/families.py.
report_order: null
seed: 2007
plugins: []
problem: {generator: symmetric-affine, factored: false}
cases:
- label: paper, n = 1000, 10%, 10 cones
  density: 0.1
  cones: {count: 10, total: 1000}
- label: paper, n = 2000, 1%, 10 cones
  density: 0.01
  cones: {count: 10, total: 2000}
- label: paper, n = 2000, 1%, 500 cones
  density: 0.01
  cones: {count: 500, total: 2000}
- label: sparse, n = 1000, 10%, 10 cones
  density_of: M
  density: 0.1
  cones: {count: 10, total: 1000}
- {label: 'sparse, n = 1000, 1%, 1 cone', density_of: M, density: 0.01, cones: 1000}
- {label: 'sparse, n = 1000, 50%, 1 cone', density_of: M, density: 0.5, cones: 1000}
- label: sparse, n = 2000, 1%, 10 cones
  density_of: M
  density: 0.01
  cones: {count: 10, total: 2000}
- label: sparse, n = 2000, 1%, 100 cones
  density_of: M
  density: 0.01
  cones: {count: 100, total: 2000}
- label: skew 1
  generator: skew-affine
  skew: 1
  cones: {count: 100, total: 1000}
- label: skew 10
  generator: skew-affine
  skew: 10
  cones: {count: 100, total: 1000}
- {label: 'socp, 1 cone', generator: dense-socp, rows: 300, cones: 600}
- label: socp, 200 cones
  generator: dense-socp
  rows: 300
  cones: {count: 200, size: 3}
- label: ill
  generator: ill-conditioned
  cones: {count: 200, size: 3}
- label: band
  generator: band
  cones: {count: 33333, size: 3}
  stop.time_limit: 20
  repeats: 1
- {label: grid, generator: grid, side: 182, stop.time_limit: 20, repeats: 1}
- {label: stiff, generator: grid, side: 182, load: smooth, stop.time_limit: 20, repeats: 1}
- {label: contact, generator: contact-grid, side: 130, stop.time_limit: 20, repeats: 1}
repeats: 3
sweep: {}
same_draw: []
start: null
starts: 1
scale: 1.0
stop: {rule: residual, tol: 1.0e-08, max_iterations: null, min_step: null, time_limit: 3.0}
solvers:
  auto: {name: auto}
  scs:
    name: scs
    form: auto
    accuracy: null
    backend: auto
    sweep:
      accuracy: [1.0e-07, 1.0e-09]
    where: {stop.time_limit: 3}
  scs on sparse:
    name: scs
    form: auto
    accuracy: null
    backend: indirect
    sweep:
      accuracy: [1.0e-07, 1.0e-09]
    where: {density_of: M, density: 0.01}
  scs on skew:
    name: scs
    form: auto
    accuracy: null
    backend: indirect
    sweep:
      accuracy: [1.0e-07, 1.0e-09]
    where: {label: skew 1}
  clarabel:
    name: clarabel
    form: auto
    accuracy: null
    sweep:
      accuracy: [1.0e-10, 1.0e-12]
    where:
      label: [ill, 'socp, 200 cones']
trace: false
trace_entries: []
store_solutions: false
timings: 1
floor: true
threads: 1
tables:
- title: Time to a residual of 1e-8
  rows: {key: label, label: Family}
  columns: method
  values: {of: cpu_time, statistic: geomean, best: true, label: s, format: .3g}
  extra:
  - label: Fastest peer / auto
    statistic: geomean
    best: true
    failures: keep
    among: {method: auto, status: solved}
    where:
      method: [clarabel, scs]
    over:
      where: {method: auto}
    format: .1f
  - label: auto / floor
    statistic: geomean
    where: {method: auto}
    over: floor_time
    format: .1f
  summary: geomean
  notes: Geometric means. Where no peer reaches the target, the ratio takes the time of the run that came
    closest, so it is a lower bound.
- title: The residual reached, and the work of auto
  rows: {key: label, label: Family}
  columns: method
  values: {of: residual, statistic: max, best: true, failures: keep, label: Residual, format: .0e}
  extra:
  - statistic: geomean
    best: true
    among: {method: auto, status: solved}
    over:
      where: {method: auto}
    format: .1f
    label: Peer / auto by residual alone
    goal: [solved, stalled]
    failures: omit
    where:
      method: [clarabel, scs]
      residual: {at_most: 1.0e-08}
  - label: Products
    of: nf
    where: {method: auto}
    format: .0f
  - label: Factorisations
    of: factorisations
    where: {method: auto}
    format: .0f
claims:
- title: auto solves every problem, or proves that it has no solution
  tests:
    where: {method: auto}
    statistic: solved
    goal: [solved, infeasible]
    at_least: 1
- title: Given M alone, the fastest peer takes at least twice as long as auto on each small family
  where: {stop.time_limit: 3}
  tests:
    label: Fastest peer / auto
    statistic: geomean
    best: true
    failures: keep
    among: {method: auto, status: solved}
    where:
      method: [clarabel, scs]
    over:
      where: {method: auto}
    format: .1f
    each: label
    at_least: 2
- title: Each run of auto of over 5 ms is within twice its floor
  where:
    method: auto
    cpu_time: {above: 0.005}
  tests: {each: problem, over: floor_time, at_most: 2}
  expect: fails
  notes: The shortest such runs spend about as long on equilibration and checks as on their products.
figures:
- title: Performance profile on time
  kind: profile
  lines: method
  value: {best: true}
  where: {stop.time_limit: 3, repeat: 1}
