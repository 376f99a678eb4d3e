# The paper's experiment at sparsity 0.9, with a grid of reg around each penalty's optimum there.
# `make study` runs it and draws the figures.
dataset: ["simulated[sparsity=0.9]"]
objective:
  - GLasso:
      penalty: l1
      reg: [0.3, 0.197, 0.129, 0.0847, 0.0556, 0.0365, 0.0239, 0.0157, 0.0103, 0.00676, 0.00444,
            0.00291, 0.00191, 0.00125, 0.000822, 0.00054, 0.000354, 0.000232, 0.000152, 0.0001]
  - GLasso:
      penalty: log
      reg: [0.03, 0.0197, 0.0129, 0.00847, 0.00556, 0.00365, 0.00239, 0.00157, 0.00103, 0.000676,
            0.000444, 0.000291, 0.000191, 0.000125, 0.0000822, 0.000054, 0.0000354, 0.0000232,
            0.0000152, 0.00001]
  - GLasso:
      penalty: sqrt
      reg: [0.15, 0.102, 0.0695, 0.0473, 0.0322, 0.0219, 0.0149, 0.0101, 0.0069, 0.00469, 0.00319,
            0.00217, 0.00148, 0.00101, 0.000685, 0.000466, 0.000317, 0.000216, 0.000147, 0.0001]
  - GLasso:
      penalty: mcp
      reg: [0.4, 0.303, 0.229, 0.173, 0.131, 0.0992, 0.0751, 0.0568, 0.043, 0.0325, 0.0246, 0.0186,
            0.0141, 0.0107, 0.00806, 0.0061, 0.00462, 0.00349, 0.00264, 0.002]
solver:
  - gista-cobcd: &protocol
      inner_iter: [1, 2, 3, 5, 10, 15, 20, 50, 100]
      max_reweights: 20
      max_time: 100
  - quic-cobcd: *protocol
  - pglasso-cobcd: *protocol
seed: 0
