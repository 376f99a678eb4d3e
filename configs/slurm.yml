# benchopt run . -s quic-cobcd -d simulated --parallel-config configs/slurm.yml
# One job a run. The nodes must share the benchmark's folder and the Python environment.
backend: submitit
slurm_time: "00:15:00"
slurm_cpus_per_task: 2
slurm_mem: 4G
slurm_array_parallelism: 50
# slurm_partition: ...
# slurm_account: ...
