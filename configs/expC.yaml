name: expC
title: "Chen and Pan, experiment C: cone structure"
description: >-
  Ten problems with n = 2000 and density 1% for each of six numbers m of equal cones. At m = 500,
  descent also runs with the step factor β = 0.1.
report_order: 3
seed: 2007

problem:
  generator: symmetric-affine
  cones: {total: 2000}
  density: 1%
cases:
  - {cones.count: 1, scale: 10}
  - {cones.count: 10, scale: 10}
  - {cones.count: 50, scale: 10}
  - {cones.count: 100, scale: 100}
  - {cones.count: 200, scale: 100}
  - {cones.count: 500, scale: 100}
repeats: 10
start: 0.001
stop: {rule: merit-and-gap, tol: 1e-4, max_iterations: 50000, min_step: 1e-16}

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
  descent-beta:
    <<: *descent
    name: descent
    where: {cones.count: 500}
    sweep: {line_search.beta: [0.3, 0.1]}

tables:
  - title: Table 5. Both methods on different numbers of cones, means of ten problems
    where: {solver: [descent, lbfgs]}
    rows: [&m {key: cones.count, label: m}, scale]
    columns: {key: solver, names: {descent: Algorithm 3.1, lbfgs: MF approach}}
    values: [gap, {of: nf, format: .1f}, cpu_time]
    published: published/chen-pan-table5.csv
    notes:
      - &draws Time is in CPU seconds. The paper gives no seeds, so its problems are other draws.
      - &unlike The descent method as printed (Algorithm 3.1) does not give the paper's counts.
      - &erratum In the paper, the MF figures at m = 500 repeat those at m = 200. Do not compare with them.
  - title: Table 6. The descent method with two step factors, at m = 500
    where: {solver: descent-beta}
    rows: {key: repeat, label: No.}
    columns: {key: line_search.beta, label: β}
    values: [nf, cpu_time]
    halves: true
    published: published/chen-pan-table6.csv
    rename: {problem: repeat}
    notes:
      - *draws
      - The descent method as printed gives neither the paper's counts nor its contrast between the two β.
  - title: Table C. Mean Nf of all four variants, beside the paper's
    rows: [*m, scale]
    values:
      - {<<: &nf {of: nf, statistic: mean, format: .0f}, label: Paper descent, where: {solver: descent}, paper: true}
      - {<<: *nf, label: printed, where: {solver: descent}}
      - {<<: *nf, label: blended, where: {solver: blended}}
      - {<<: *nf, label: Paper lbfgs, where: {solver: lbfgs}, paper: true}
      - {<<: *nf, label: identity, where: {solver: lbfgs}}
      - {<<: *nf, label: scaled, where: {solver: scaled}}
    published: published/chen-pan-table5.csv
    notes:
      - printed and blended are the directions of descent; identity and scaled are the h0 of lbfgs.
      - *unlike
      - *erratum

claims:
  - title: 6. The methods are comparable up to m = 200, and at m = 500 descent is far worse
    where: {solver: descent}
    min_runs: 10
    expect: fails
    tests:
      - {each: *m, where: {cones.count: {at_most: 200}}, of: nf, over: {where: {solver: lbfgs}}, at_least: 0.2, at_most: 5}
      - {where: {cones.count: 500}, of: nf, over: {where: {solver: lbfgs}}, above: 5}
    notes: Comparable means within a factor 5, since the paper's own ratios reach 4.5.
  - title: 7. At m = 500, β = 0.1 repairs descent
    where: {solver: descent-beta}
    min_runs: 10
    expect: fails
    tests: {of: nf, where: {line_search.beta: 0.1}, over: {where: {line_search.beta: 0.3}}, below: 0.5}
    notes: Where the full step is always accepted, β plays no part.
  - title: descent as printed needs Table 5's counts, within a factor 3, in most rows
    where: {solver: descent}
    published: published/chen-pan-table5.csv
    min_runs: 10
    expect: fails
    tests: &counts {each: *m, of: nf, over: {paper: true}, at_least: 0.3333, at_most: 3, cells: most}
  - title: lbfgs needs Table 5's counts, within a factor 3, in most rows up to m = 200
    where: {solver: lbfgs, cones.count: {at_most: 200}}
    published: published/chen-pan-table5.csv
    min_runs: 10
    expect: either
    tests: *counts

figures:
  - title: Nf against the number of cones
    kind: sweep
    where: {solver: [descent, blended, lbfgs, scaled]}
    lines: &variants
      key: solver
      names: {descent: "descent, printed", blended: "descent, blended", lbfgs: "lbfgs, identity", scaled: "lbfgs, scaled"}
    x: *m
    value: {of: nf, statistic: geomean, interval: 0.95, label: Nf}
  - title: Performance profile on time
    kind: profile
    where: {solver: [descent, blended, lbfgs, scaled]}
    lines: *variants
