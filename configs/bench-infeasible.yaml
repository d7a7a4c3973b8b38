# yaml-language-server: $schema=schema.json
title: Proofs of infeasibility, beside Clarabel
description: >-
  CPU seconds on the draws that have no feasible point. Clarabel is credited with the time of its
  verdict, whether or not its certificate passes our check.
seed: 2007
stop: {tol: 1e-8, time_limit: 20}

problem: {generator: symmetric-affine, factored: false}
cases:
  - {label: "paper, n = 1000, 0.5%, 10 cones", density: 0.5%, cones: {count: 10, total: 1000}, repeats: 20}
  - {label: "sparse, n = 1000, 0.5%, 10 cones", density_of: M, density: 0.5%, cones: {count: 10, total: 1000}, repeats: 20}
  - {label: "sparse, n = 2000, 1%, 500 cones", density_of: M, density: 1%, cones: {count: 500, total: 2000}, repeats: 10}

solvers:
  auto:
  clarabel: {accuracy: 1e-8}

tables:
  - title: Time to prove infeasibility
    rows: {key: label, label: Family}
    columns: solver
    values:
      - {statistic: solved, among: &refuted {solver: auto, status: infeasible}, goal: infeasible, label: Proved}
      - &time {among: *refuted, goal: infeasible, failures: keep, label: Mean s, format: .3g}
    extra: &lead {<<: *time, label: clarabel / auto, where: {solver: clarabel}, over: {where: {solver: auto}}, format: .1f}
    summary: {statistic: mean, of: cpu_time}

claims:
  - title: auto solves each problem or proves it infeasible
    tests: {where: {solver: auto}, statistic: solved, goal: [solved, infeasible], at_least: 1}
  - title: auto proves infeasibility no slower than Clarabel, in the mean
    tests: {<<: *lead, at_least: 1}
