experiment: vu
description: Mifflin–Sagastizábal, Tables 1 and 2 and Figure 1
problems: [f2d, f3d-u3, f3d-u2, f3d-u1, f3d-u0, maxquad]
solvers:
  - method: vu
    options:
      mu: 4                 # μ₁
      mu_min: 0.04
      m: 0.1
      absolute_tol: 1e-8    # the paper's ε, in place of vubench's own stopping test
      safeguards: false     # μ and the U-step exactly as printed
      extrapolate: false    # Remark 7(iv); (v) and (vi) are off by default
  - method: n1cv2
    options: {absolute_tol: 1e-8}
max_calls: 1000
tolerance: 1e-4    # the fewest digits in the published table
