experiment: inexact-simplex
description: Simplex gradients against noisy subgradients (Hare and Planiden)
seed: 0
dimensions: [4, 10, 25]
instances: 10          # the functions of inexact-low
errors: [0, 1e-3, 1e-2]
radii: [1e-5, 0.1]
bundle: all
r: 1
tol: 1e-3
iterations_per_n: 100
backend: active-set
quick:
  dimensions: [4, 10]
  instances: 1
