plugins: [parts.py]
problem: {generator: known-solution, cones: [3, 3, 4]}
stop: {tol: 1e-6}
solvers:
  lbfgs: {merit: weighted-gap, line_search: {rule: mean, window: 3}}
  resna: {smoothing: softplus}
