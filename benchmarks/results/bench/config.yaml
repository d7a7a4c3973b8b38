name: bench
title: auto beside four conic solvers
description: CPU seconds to a residual of 1e-8 on one thread, set-up included. Every solver gets M as
  a plain matrix. A peer runs with several of its own settings, and counts with the quickest that succeeds.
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
- {label: grid, generator: grid, side: 182, stop.time_limit: 20}
- {label: stiff, generator: grid, side: 182, load: smooth, stop.time_limit: 20}
- {label: contact, generator: contact-grid, side: 130, stop.time_limit: 20}
repeats: 3
sweep: {}
start: null
scale: 1.0
stop: {rule: residual, tol: 1.0e-08, max_iterations: null, min_step: null, time_limit: 5.0}
solvers:
  auto: {name: auto}
  scs:
    name: scs
    form: auto
    accuracy: null
    backend: auto
    sweep:
      accuracy: [1.0e-07, 1.0e-08, 1.0e-09]
    where: {stop.time_limit: 5}
  scs on sparse:
    name: scs
    form: auto
    accuracy: null
    backend: auto
    sweep:
      accuracy: [1.0e-07, 1.0e-08, 1.0e-09]
      backend: [indirect, qdldl]
    where: {density_of: M}
  scs on skew:
    name: scs
    form: auto
    accuracy: null
    backend: indirect
    sweep:
      accuracy: [1.0e-07, 1.0e-08, 1.0e-09]
    where: {generator: skew-affine}
  scs on large:
    name: scs
    form: auto
    accuracy: null
    backend: qdldl
    sweep:
      accuracy: [1.0e-08, 1.0e-10]
    where:
      generator: [band, grid]
  scs on contact:
    name: scs
    form: auto
    accuracy: null
    backend: auto
    sweep: {accuracy: 1.0e-08}
    where: {label: contact, repeat: 1}
  clarabel:
    name: clarabel
    form: auto
    accuracy: null
    sweep:
      accuracy: [1.0e-10, 1.0e-12]
    where: {stop.time_limit: 5}
  clarabel on large:
    name: clarabel
    form: auto
    accuracy: null
    sweep:
      accuracy: [1.0e-10, 1.0e-12]
    where:
      generator: [band, grid]
      repeat: 1
  clarabel on contact:
    name: clarabel
    form: auto
    accuracy: null
    sweep:
      accuracy: [1.0e-10, 1.0e-12]
    where: {label: contact}
  qoco:
    name: qoco
    form: auto
    accuracy: null
    sweep: {accuracy: 1.0e-12}
    where: {repeat: 1}
  ecos:
    name: ecos
    form: auto
    accuracy: null
    sweep: {accuracy: 1.0e-12}
    where: {stop.time_limit: 5, repeat: 1}
trace: false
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
      method: [clarabel, scs, qoco, ecos]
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
      method: [clarabel, scs, qoco, ecos]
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
- title: auto is at least twice as fast as the fastest peer on each family
  tests:
    label: Fastest peer / auto
    statistic: geomean
    best: true
    failures: keep
    among: {method: auto, status: solved}
    where:
      method: [clarabel, scs, qoco, ecos]
    over:
      where: {method: auto}
    format: .1f
    each: label
    at_least: 2
- title: auto is at least 8 times as fast as the fastest peer in the geometric mean
  tests:
    label: Fastest peer / auto
    statistic: geomean
    best: true
    failures: keep
    among: {method: auto, status: solved}
    where:
      method: [clarabel, scs, qoco, ecos]
    over:
      where: {method: auto}
    format: .1f
    at_least: 8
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
  where: {repeat: 1}
