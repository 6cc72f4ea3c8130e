# Any queue whose submit command takes a script and prints the job's id. This one is PBS Pro's.
# Needs the `cluster` extra; see docs/clusters.md.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -N {rule}
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$((60 * {resources.runtime}))
cluster-generic-cancel-cmd: qdel
# Without this, a job that the queue kills is waited for without end. Given a job's id, the command
# prints running, success or failed:
# cluster-generic-status-cmd: my-status-script
jobs: 100  # queued or running at once
cores: 8  # of the widest job; no more than a node has
retries: 2  # each with twice the memory and time
rerun-incomplete: true
latency-wait: 60
