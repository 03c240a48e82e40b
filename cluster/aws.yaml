# A head node on AWS, and up to eight workers that the autoscaler adds on demand. It costs money until `ray down`.
#   python -m build --wheel                 makes the wheel that is installed on every node
#   ray up cluster/aws.yaml                 from the project's folder; needs boto3 and AWS credentials
#   ray dashboard cluster/aws.yaml          tunnels the dashboard to 127.0.0.1:8265
#   raysolve submit cluster/job.yaml        with `workers:` set to the CPUs that you want
#   ray down cluster/aws.yaml
# The security group that Ray creates admits SSH from anywhere, and nothing else from outside the cluster.
cluster_name: raysolve
auth_mode: token
max_workers: 8
idle_timeout_minutes: 5
provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false
auth:
  ssh_user: ubuntu
docker:
  image: rayproject/ray:2.61.0-py311-cpu
  container_name: raysolve
head_node_type: head
available_node_types:
  head:
    resources: {}
    node_config:
      InstanceType: m7i.xlarge
  search:
    min_workers: 0
    max_workers: 8
    resources: {}
    node_config:
      InstanceType: c7i.4xlarge
file_mounts:
  ~/raysolve-wheel: ./dist
setup_commands:
  - pip install ~/raysolve-wheel/raysolve-*.whl
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
