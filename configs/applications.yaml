experiment: minimize
description: The default and the other black-box methods on seeded applications with known optima
problems:
  - {id: applications, seed: [0, 1, 2, 3, 4]}
solvers:             # set-covering has bounds: methods that cannot keep them are marked unsupported
  - default
  - vu-qn
  - n1cv2
  - variable-metric
  - proximal-bundle
  - bfgs
  - r-algorithm
  - subgradient
max_calls: 3000
tol: 1e-10           # below the tolerance, so that a method does not stop just short of it
tolerance: 1e-8
timeout: 300
quick:
  problems: [set-covering, max-eigenvalue, svm]
  max_calls: 300
