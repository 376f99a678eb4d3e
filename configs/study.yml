# The paper's experiment. `make study` runs it and draws the figures.
# Each grid of reg holds the best F1 and the best NMSE of its penalty at every sparsity.
dataset: [simulated]
objective:
  - GLasso:
      penalty: l1
      reg: [0.3, 0.204, 0.139, 0.0945, 0.0643, 0.0438, 0.0298, 0.0203, 0.0138, 0.00939, 0.00639,
            0.00435, 0.00296, 0.00201, 0.00137, 0.000933, 0.000635, 0.000432, 0.000294, 0.0002]
  - GLasso:
      penalty: log
      reg: [0.01, 0.00653, 0.00426, 0.00278, 0.00181, 0.00118, 0.000772, 0.000504, 0.000329,
            0.000214, 0.00014, 0.0000913, 0.0000596, 0.0000389, 0.0000254, 0.0000165, 0.0000108,
            0.00000705, 0.0000046, 0.000003]
  - GLasso:
      penalty: sqrt
      reg: [0.1, 0.0653, 0.0426, 0.0278, 0.0181, 0.0118, 0.00772, 0.00504, 0.00329, 0.00214, 0.0014,
            0.000913, 0.000596, 0.000389, 0.000254, 0.000165, 0.000108, 0.0000705, 0.000046,
            0.00003]
  - GLasso:
      penalty: mcp
      reg: [0.3, 0.214, 0.153, 0.109, 0.078, 0.0557, 0.0398, 0.0284, 0.0203, 0.0145, 0.0103,
            0.00739, 0.00528, 0.00377, 0.00269, 0.00192, 0.00137, 0.00098, 0.0007, 0.0005]
solver:
  - gista-cobcd: &protocol
      inner_iter: [1, 2, 3, 5, 10, 15, 20, 50, 100]
      max_reweights: 20
      tol: 0.0001
      max_time: 100
  - quic-cobcd: *protocol
  - pglasso-cobcd: *protocol
seed: 0
