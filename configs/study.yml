# The paper's experiment at sparsity 0.9, with a grid of reg around each penalty's optimum there.
# `make study` repeats it over draws, and draws the figures.
dataset: ["simulated[sparsity=0.9]"]
objective:
  - GLasso:
      penalty: l1
      reg: [0.06, 0.02, 0.006, 0.0015, 0.0004]
  - GLasso:
      penalty: log
      reg: [0.002, 0.001, 0.0005, 0.00025, 0.00012]
  - GLasso:
      penalty: sqrt
      reg: [0.018, 0.008, 0.0035, 0.0015, 0.0006]
  - GLasso:
      penalty: mcp
      reg: [0.06, 0.036, 0.022, 0.013, 0.008]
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
