# benchopt run . --config configs/quick.yml
# Classical reweighting against CO-BCD for the paper's three methods, beside our fastest solver.
dataset: ["simulated[sparsity=0.9]"]
objective: ["GLasso[penalty=[log,mcp]]"]
solver: [gista-reweighted, gista-cobcd, quic-reweighted, quic-cobcd, pglasso-reweighted, pglasso-cobcd, auto-cobcd]
