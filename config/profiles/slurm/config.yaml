# Slurm. Needs the `cluster` extra; see docs/clusters.md.
executor: slurm
jobs: 100  # queued or running at once
cores: 8  # of the widest job; no more than a node has
retries: 2  # each with twice the memory and time
rerun-incomplete: true
latency-wait: 60
# On a cluster without accounting:
# slurm-status-command: squeue
# default-resources:
#   slurm_account: my-project
#   slurm_partition: normal
