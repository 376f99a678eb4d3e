# benchopt run . --config configs/wide.yml
# 30,000 variables, where S is never formed. The dense solver is there to show that it skips.
dataset: ["graphs[graph=[chain,grid,tree],n_features=30000,n_samples=200]"]
objective: ["GLasso[penalty=[l1,mcp]]"]
solver: ["auto-cobcd[tol=0.0001,max_time=600]", quic-cobcd]
timeout: 1000
