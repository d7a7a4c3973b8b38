name: bench-files
title: auto beside four conic solvers, on real problems
description: CPU seconds to a residual of 1e-8 on files from FCLIB, Siconos, DIMACS and CBLIB. Contact
  problems are relaxed. A peer runs with several of its own settings, and counts with the quickest that
  succeeds.
seed: 0
plugins: []
problem:
  files: ['../../shared/data/fclib/[Bls]*.hdf5', '../../shared/data/fclib/C[au]*.hdf5', ../../shared/data/siconos_fc,
    ../../shared/data/lcp, '../../shared/data/sedumi/[nqs]*', ../../shared/data/cbf/example4.cbf, ../../shared/data/cbf/*.cbf.gz]
  friction: relaxed
  kind: null
  relax_integers: false
cases: []
repeats: 1
sweep: {}
start: null
scale: 1.0
stop: {rule: residual, tol: 1.0e-08, max_iterations: null, min_step: null, time_limit: 3.0}
solvers:
  auto: {name: auto}
  scs:
    name: scs
    form: auto
    accuracy: null
    backend: qdldl
    sweep:
      accuracy: [1.0e-08, 1.0e-10]
      form: [auto, primal]
  clarabel:
    name: clarabel
    form: auto
    accuracy: null
    sweep:
      accuracy: [1.0e-08, 1.0e-10, 1.0e-12]
      form: [auto, primal]
  qoco:
    name: qoco
    form: auto
    accuracy: null
    sweep:
      accuracy: [1.0e-08, 1.0e-10, 1.0e-12]
  ecos:
    name: ecos
    form: auto
    accuracy: null
    sweep:
      accuracy: [1.0e-08, 1.0e-10, 1.0e-12]
      form: [auto, primal]
trace: false
floor: false
threads: 1
tables:
- title: Time on each file
  rows:
  - {key: problem, label: File}
  - n
  columns: solver
  values:
    best: true
    goal: [solved, infeasible]
    label: s
    format: .2g
  summary:
  - {statistic: solved}
  - {statistic: shifted-geomean, shift: 0.01, failures: 3}
  notes: The shift is 0.01 s, and a failure is charged the time limit of 3 s.
- title: Files on which some run has a residual of at most 1e-8, whatever the scale-free test says
  where:
    residual: {at_most: 1.0e-08}
  rows: solver
  values:
  - statistic: solved
    best: true
    goal: [solved, stalled, time_limit]
    label: Files
claims:
- title: auto solves more files than any peer
  tests:
    best: true
    goal: [solved, infeasible]
    format: .2g
    label: Share
    statistic: solved
    each: solver
    where:
      solver: [scs, clarabel, qoco, ecos]
    minus:
      where: {solver: auto}
    below: 0
- title: The shifted geometric mean time of auto is below that of every peer
  tests:
    best: true
    goal: [solved, infeasible]
    format: .2g
    label: Peer / auto
    statistic: shifted-geomean
    shift: 0.01
    failures: 3
    each: solver
    where:
      solver: [scs, clarabel, qoco, ecos]
    over:
      where: {solver: auto}
    above: 1
figures:
- title: Performance profile on time
  kind: profile
  value:
    best: true
    goal: [solved, infeasible]
