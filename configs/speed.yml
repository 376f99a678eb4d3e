# benchopt run . --config configs/speed.yml
# Curves of our solvers and the installed peers on a mid-sized problem. `cobcd suite` times more.
dataset: ["simulated[n_features=200,sparsity=0.95]"]
objective: ["GLasso[penalty=[l1,mcp]]"]
solver: [auto-cobcd, dual-cobcd, quic-cobcd, pglasso-cobcd, sklearn, gglasso, skggm, r-glasso, glassofast]
