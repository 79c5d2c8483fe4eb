experiment: variable-metric
description: Lemaréchal–Sagastizábal, the variants on the convex problems
problems: [convex]
solvers:
  - {name: 19-diagonal, method: variable-metric, options: {update: diagonal}}
  - {name: 19-bfgs, method: variable-metric, options: {update: bfgs}}
  - {name: 19-sr1, method: variable-metric, options: {update: sr1}}
  - {name: 19-shor, method: variable-metric, options: {update: shor}}
  - {name: 19-ten-cuts, method: variable-metric, options: {update: diagonal, max_cuts: 10}}
  - {name: 5-diagonal, method: variable-metric, options: {algorithm: 5, update: diagonal}}
  - {name: 5-bfgs, method: variable-metric, options: {algorithm: 5, update: bfgs}}
  - name: 5-diagonal-model
    method: variable-metric
    options: {algorithm: 5, update: diagonal, regularization: model}
  - name: 5-bfgs-model
    method: variable-metric
    options: {algorithm: 5, update: bfgs, regularization: model}
  - {name: 13-diagonal, method: variable-metric, options: {algorithm: 13, update: diagonal}}
max_calls: 500
tolerance: 1e-6
quick:
  problems: [cb2, dem, ql, shor]
  max_calls: 150
