# The paper's experiment on a chain with n < d, with a grid of reg around each penalty's optimum there.
# `make study` repeats it over draws, and draws the figures.
dataset: ["graphs[graph=chain,n_features=100,n_samples=60]"]
objective:
  - GLasso:
      penalty: l1
      reg: [0.55, 0.4, 0.27, 0.17, 0.1]
  - GLasso:
      penalty: log
      reg: [0.06, 0.038, 0.025, 0.017, 0.011]
  - GLasso:
      penalty: sqrt
      reg: [0.21, 0.16, 0.12, 0.09, 0.07]
  - GLasso:
      penalty: mcp
      reg: [0.55, 0.45, 0.36, 0.27, 0.2]
solver:
  - quic-cobcd: &protocol
      inner_iter: [1, 2, 10, 100]
      <<: &limits {max_reweights: 20, tol: 0.0001, max_time: 100}
  - pglasso-cobcd: *protocol
  - gista-cobcd:
      inner_iter: [1, 10, 50, 100]
      <<: *limits
  - gista-reweighted: &inexact
      inner_rtol: 0.1
      <<: *limits
  - quic-reweighted: *inexact
  - pglasso-reweighted: *inexact
seed: 0
