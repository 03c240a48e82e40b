# A head node on AWS, and up to eight workers that the autoscaler adds on demand. It costs money until `ray down`.
#   python -m build --wheel                 makes the wheel that is installed on every node
#   aws ssm get-parameter --region us-west-2 --query Parameter.Value --output text \
#     --name /aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
#                                           prints the ImageId to put below; without one Ray picks Ubuntu 18.04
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
      ImageId: &image ami-REPLACE-ME
      BlockDeviceMappings: &disk  # room for Docker, Ray's image and the job logs that hold the results
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 60, VolumeType: gp3}
  search:
    min_workers: 0
    max_workers: 8
    resources: {}
    node_config:
      InstanceType: c7i.4xlarge
      ImageId: *image
      BlockDeviceMappings: *disk
file_mounts:
  ~/raysolve-wheel: ./dist
initialization_commands:  # on the host: Ubuntu's image has no Docker
  - cloud-init status --wait || true
  - command -v docker || (sudo apt-get update && sudo apt-get -o DPkg::Lock::Timeout=300 install -y docker.io)
  - sudo usermod -aG docker $USER
setup_commands:
  - pip install ~/raysolve-wheel/raysolve-*.whl
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; MALLOC_ARENA_MAX=1 ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
