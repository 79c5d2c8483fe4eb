experiment: inexact
description: Four bundles under noisy subgradients, n = 4 to 25 (Hare and Planiden)
seed: 0
dimensions: [4, 10, 25]
instances: 10          # for each of the 30 states of a dimension
errors: [0, 1e-3, 1e-2]
bundles: [all, active, almost-active, three]
r: 1
tol: 1e-3
iterations_per_n: 100
curvature: 3           # fitted to the published iterations of the full bundle
backend: active-set
quick:
  dimensions: [4, 10]
  instances: 1
