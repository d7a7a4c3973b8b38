# yaml-language-server: $schema=schema.json
title: auto beside SCS and Clarabel, on real problems
description: >-
  CPU seconds to a residual of 1e-8 on files from FCLIB, Siconos, DIMACS and CBLIB. Contact problems
  are relaxed. A peer's time includes the rewriting of the problem and the checks, which is most of it
  on a small file. For five peers called directly, see benchmarks/files.py.
stop: {tol: 1e-8, time_limit: 1}

# The files are not part of soccp; docs/performance.md says where they come from.
problem:
  friction: relaxed
  files:
    - ../../shared/data/fclib/[Bls]*.hdf5
    - ../../shared/data/fclib/C[au]*.hdf5
    - ../../shared/data/siconos_fc
    - ../../shared/data/lcp
    - ../../shared/data/sedumi/[nqs]*
    - ../../shared/data/cbf/example4.cbf
    - ../../shared/data/cbf/*.cbf.gz

solvers:
  auto:
  scs: {backend: qdldl}
  clarabel: {sweep: {accuracy: [1e-10, 1e-12]}}

tables:
  - title: Time on each file
    rows: [{key: problem, label: File}, n]
    columns: solver
    values: {best: true, goal: [solved, infeasible], label: s, format: .2g}
    summary:
      - {statistic: solved}
      - {statistic: shifted-geomean, shift: 0.01, failures: 1}
    notes: The shift is 0.01 s, and a failure is charged the time limit of 1 s.
  - title: Files on which some run has a residual of at most 1e-8, whatever the scale-free test says
    where: {residual: {at_most: 1e-8}}
    rows: solver
    values:
      - {statistic: solved, best: true, goal: [solved, stalled, time_limit], label: Files}

claims:
  - title: auto solves every file, or proves that it has no solution
    tests: {where: {solver: auto}, statistic: solved, goal: [solved, infeasible], at_least: 1}

figures:
  - {title: Performance profile on time, kind: profile, value: {best: true, goal: [solved, infeasible]}}
