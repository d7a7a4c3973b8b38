name: robust-nash
title: Robust Nash equilibria of a two-player game
description: >-
  A 3 by 3 game in which each player is unsure of the other's strategy, within a ball of radius
  ρ_y or ρ_z. Each pair of radii is solved from the uniform strategies.
report_order: 9

problem: {generator: robust-nash, game: example}
cases:
  - {rho_y: 0, rho_z: 0}
  - {rho_y: 0.01, rho_z: 0.01}
  - {rho_y: 0.1, rho_z: 0.1}
  - {rho_y: 0.1, rho_z: 0.5}
  - {rho_y: 0.5, rho_z: 0.1}
  - {rho_y: 0.5, rho_z: 0.5}
start: generator
store_solutions: true
solvers: [resna, smoothing-newton, auto]

tables:
  - title: Equilibria as the uncertainty grows
    label: tab:robust-nash
    where: {solver: resna}
    rows: [{key: rho_y, label: {latex: '$\rho_y$'}}, {key: rho_z, label: {latex: '$\rho_z$'}}]
    values:
      - {of: solution, entries: [5, 6, 7], format: .4f, label: {latex: $y$}}
      - {of: solution, entries: [8, 9, 10], format: .4f, label: {latex: $z$}}
      - iterations

claims:
  - title: Every method solves every game, and all find the same equilibrium
    pool: solver
    tests:
      - {each: solver, statistic: solved, at_least: 1}
      - {each: [rho_y, rho_z], statistic: distinct, entries: [5, 6, 7, 8, 9, 10], at_most: 1}
