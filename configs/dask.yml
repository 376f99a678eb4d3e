# benchopt run . -s quic-cobcd -d simulated --parallel-config configs/dask.yml
# Every worker must see the benchmark under the same path, and run one thread.
backend: dask
dask_address: 127.0.0.1:8786
