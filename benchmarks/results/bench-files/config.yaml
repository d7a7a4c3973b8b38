name: bench-files
title: auto beside SCS and Clarabel, on real problems
description: CPU seconds to a residual of 1e-8 on files from FCLIB, Siconos, DIMACS and CBLIB. Contact
  problems are relaxed. A peer's time includes the rewriting of the problem and the checks, which is most
  of it on a small file. For five peers called directly, see benchmarks/files.py.
report_order: null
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
same_draw: []
start: null
starts: 1
scale: 1.0
stop: {rule: residual, tol: 1.0e-08, max_iterations: null, min_step: null, time_limit: 1.0}
solvers:
  auto: {name: auto}
  scs: {name: scs, form: auto, accuracy: null, backend: qdldl}
  clarabel:
    name: clarabel
    form: auto
    accuracy: null
    sweep:
      accuracy: [1.0e-10, 1.0e-12]
trace: false
trace_entries: []
store_solutions: false
timings: 1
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
  - {statistic: shifted-geomean, shift: 0.01, failures: 1}
  notes: The shift is 0.01 s, and a failure is charged the time limit of 1 s.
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
- title: auto solves every file, or proves that it has no solution
  tests:
    where: {solver: auto}
    statistic: solved
    goal: [solved, infeasible]
    at_least: 1
figures:
- title: Performance profile on time
  kind: profile
  value:
    best: true
    goal: [solved, infeasible]
