name: expA
title: "Chen and Pan, experiment A: scaling"
description: >-
  Ten problems with n = 1000 in 10 cones, each solved with M and q divided by w = 1, 10, 50 and 100.
  The density is that of N, where M = NN'.
report_order: 1
seed: 2007

problem:
  generator: symmetric-affine
  cones: {count: 10, size: 100}
cases: [{density: 0.5%}, {density: 10%}]
repeats: 5
sweep: {scale: [1, 10, 50, 100]}
start: 0.001
stop: {rule: merit-and-gap, tol: 1e-4, max_iterations: 50000, min_step: 1e-16}
trace: true

# descent and lbfgs follow the paper's text. The other two change one option each.
solvers:
  descent: &descent
    merit: yf
    direction: printed
    line_search: {rule: nonmonotone, beta: 0.3, sigma: 1e-4, memory: 5, delay: 5}
  blended: {<<: *descent, name: descent, direction: blended}
  lbfgs: &lbfgs
    merit: fb
    h0: identity
    line_search: {rule: nonmonotone, beta: 0.2, sigma: 1e-4, memory: 5, delay: 5}
  scaled: {<<: *lbfgs, name: lbfgs, h0: scaled}

tables:
  - title: Table 1. The descent method (Algorithm 3.1) on scaled problems
    where: {solver: descent}
    rows: [&number {key: problem, label: No.}, &density {key: density, label: Den, format: "%"}]
    columns: [&w {key: scale, label: w}]
    values: [nf, cpu_time]
    published: published/chen-pan-table1.csv
    notes:
      - &draws Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.
      - &unlike The descent method as printed does not give the paper's counts.
  - title: Table 2. L-BFGS on the FB merit function, on scaled problems
    where: {solver: lbfgs}
    rows: [*number, *density]
    columns: [*w]
    values: [nf, cpu_time]
    published: published/chen-pan-table2.csv
    notes: [*draws]
  - title: Table A. Geometric mean Nf of all four variants, beside the paper's
    rows: [*density, *w]
    values:
      - {<<: &nf {of: nf, statistic: geomean, format: .0f}, label: Paper descent, where: {solver: descent}, paper: true}
      - {<<: *nf, label: printed, where: {solver: descent}}
      - {<<: *nf, label: blended, where: {solver: blended}}
      - {<<: *nf, label: Paper lbfgs, where: {solver: lbfgs}, paper: true}
      - {<<: *nf, label: identity, where: {solver: lbfgs}}
      - {<<: *nf, label: scaled, where: {solver: scaled}}
    published: [published/chen-pan-table1.csv, published/chen-pan-table2.csv]
    notes:
      - printed and blended are the directions of descent; identity and scaled are the h0 of lbfgs.
      - *unlike

claims:
  - title: 1. At density 10%, scaling cuts Nf greatly, for all four variants
    where: {density: 10%, scale: 100}
    min_runs: 5
    tests:
      - {each: solver, statistic: solved, at_least: 1}
      - {each: solver, of: nf, failures: keep, over: {where: {scale: 1}}, below: 0.2}
  - title: 2. At density 10%, descent mostly fails unscaled, and scaling cures it
    where: {density: 10%, solver: descent}
    min_runs: 5
    tests:
      - {where: {scale: 1}, statistic: solved, below: 0.5}
      - {each: *w, where: {scale: [10, 50, 100]}, statistic: solved, at_least: 1}
  - title: 2a. Those failures of descent end on a tiny step
    where: {density: 10%, solver: descent, scale: 1}
    min_runs: 5
    expect: fails
    tests: {statistic: solved, goal: step_too_small, above: 0.5}
  - title: descent as printed needs Table 1's counts, within a factor 3, in most rows
    where: {solver: descent}
    published: published/chen-pan-table1.csv
    min_runs: 5
    expect: fails
    tests: &counts
      {each: [*density, *w], of: nf, statistic: geomean, over: {paper: true}, at_least: 0.3333, at_most: 3, cells: most}
  - title: lbfgs needs Table 2's counts, within a factor 3, in most rows
    where: {solver: lbfgs}
    published: published/chen-pan-table2.csv
    min_runs: 5
    expect: either
    tests: *counts

figures:
  - title: Nf against w at density 10%
    kind: sweep
    where: {density: 10%}
    lines: &variants
      key: solver
      names: {descent: "descent, printed", blended: "descent, blended", lbfgs: "lbfgs, identity", scaled: "lbfgs, scaled"}
    x: *w
    value: {of: nf, statistic: geomean, failures: keep, interval: 0.95, label: Nf}
  - {title: Performance profile on Nf, kind: profile, lines: *variants, value: nf}
  - {title: Performance profile on time, kind: profile, lines: *variants, value: cpu_time}
  - title: Convergence on problem 6 with w = 10
    kind: convergence
    where: {problem: 6, scale: 10}
    lines: *variants
