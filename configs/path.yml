# benchopt run . --config configs/path.yml
# The regularisation path of each penalty, for the dashboard's Path tab.
dataset: [simulated]
objective:
  - GLasso:
      penalty: l1
      reg: [0.3, 0.154, 0.0794, 0.0408, 0.021, 0.0108, 0.00556, 0.00286, 0.00147, 0.000756,
            0.000389, 0.0002]
  - GLasso:
      penalty: log
      reg: [0.01, 0.00478, 0.00229, 0.00109, 0.000524, 0.00025, 0.00012, 0.0000573, 0.0000274,
            0.0000131, 0.00000627, 0.000003]
  - GLasso:
      penalty: sqrt
      reg: [0.1, 0.0478, 0.0229, 0.0109, 0.00524, 0.0025, 0.0012, 0.000573, 0.000274, 0.000131,
            0.0000627, 0.00003]
  - GLasso:
      penalty: mcp
      reg: [0.3, 0.168, 0.0938, 0.0524, 0.0293, 0.0164, 0.00916, 0.00512, 0.00286, 0.0016, 0.000894,
            0.0005]
solver: [auto-cobcd, pglasso-cobcd]
