# raysolve submit cluster/job.yaml
# Paths lead from this file's folder. The token comes from the environment, never from here.
address: http://127.0.0.1:8265  # the dashboard: on this machine, or the near end of a tunnel
instances:
  - ../instances/small
out: ../results/cluster
options:  # those of `raysolve run`
  time_limit: 5
  seed: 0
  # workers: 64  # more than the cluster has makes an autoscaler add nodes
