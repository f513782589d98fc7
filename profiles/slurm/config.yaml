# See docs/cluster.md. Snakemake applies profiles/default as well.
executor: slurm
jobs: 200
retries: 3
latency-wait: 60
show-failed-logs: true
local-cores: 2
# Add what your cluster asks for:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
