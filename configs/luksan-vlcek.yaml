experiment: minimize
description: Every black-box method on the Lukšan–Vlček problems
problems: [luksan-vlcek]
solvers:
  - default
  - vu-qn
  - n1cv2
  - variable-metric
  - proximal-bundle
  - bfgs
  - r-algorithm
  - subgradient
max_calls: 5000
tol: 1e-8
tolerance: 1e-4    # many optimal values are published to seven digits only
timeout: 300
quick:
  problems: [cb2, dem, ql, lq, mifflin1, shor]
  max_calls: 300
