experiment: inexact
description: Four bundles under noisy subgradients, n = 100 and 200 (Hare and Planiden)
seed: 0
dimensions: [100, 200]
sparse: true
instances: 2           # for each of the 30 states of a dimension
errors: [0, 1e-3, 1e-2]
bundles: [all, active, almost-active, three]
r: 1
tol: 1e-3
iterations_per_n: 20
backend: active-set
quick:
  dimensions: [50]
  instances: 1
  errors: [1e-3]
