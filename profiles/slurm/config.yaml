# See docs/cluster.md. Snakemake applies profiles/default as well.
executor: slurm
jobs: 200
retries: 3
slurm-requeue: true  # a preempted job goes on from its checkpoint
latency-wait: 60
show-failed-logs: true
local-cores: 2
# With `sacct`, Snakemake waits for ever for a cancelled job, or if there is no accounting database.
slurm-status-command: squeue
default-resources:
  mem_mb: 1000
  runtime: 10  # minutes. The rules that simulate estimate their own
  # Add what your cluster asks for:
  # slurm_account: my-account
  # slurm_partition: my-partition
