experiment: inexact-qp
description: The active bundle under an interior-point and an active-set QP (Hare and Planiden)
seed: 0
dimensions: [4]
instances: 1
error: 1e-3
bundles: [all, active, almost-active, active-literal, three]
iterations_per_n: 50   # half the paper's limit, to keep this small
backend: cvxopt        # compared with active-set
quick:
  dimensions: [2]
