# The paper's experiment at sparsity 0.75, with a grid of reg around each penalty's optimum there.
# `make study` repeats it over draws, and draws the figures.
dataset: ["simulated[sparsity=0.75]"]
objective:
  - GLasso:
      penalty: l1
      reg: [0.001, 0.0002, 0.00004, 0.000008, 0.0000016]
  - GLasso:
      penalty: log
      reg: [0.0001, 0.00003, 0.00001, 0.000002, 0.0000003]
  - GLasso:
      penalty: sqrt
      reg: [0.001, 0.0003, 0.0001, 0.00003, 0.000005]
  - GLasso:
      penalty: mcp
      reg: [0.008, 0.003, 0.001, 0.0004, 0.00015]
solver:
  - gista-cobcd: &protocol
      inner_iter: [1, 2, 10, 50, 100]
      max_reweights: 20
      tol: 0.0001
      max_time: 100
  - quic-cobcd: *protocol
  - pglasso-cobcd: *protocol
  - gista-reweighted: &inexact
      inner_rtol: 0.1
      max_reweights: 20
      tol: 0.0001
      max_time: 100
  - quic-reweighted: *inexact
  - pglasso-reweighted: *inexact
seed: 0
