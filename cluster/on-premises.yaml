# Machines of your own, reached over SSH. Each needs the same Python, 3.11 or later, as `python3`.
#   python -m build --wheel                      makes the wheel that is installed on every node
#   ray up cluster/on-premises.yaml              from the project's folder
#   ray dashboard cluster/on-premises.yaml       tunnels the dashboard to 127.0.0.1:8265
#   raysolve submit cluster/job.yaml
cluster_name: raysolve
auth_mode: token
provider:
  type: local
  head_ip: 192.0.2.10  # replace these three
  worker_ips: [192.0.2.11, 192.0.2.12]
auth:
  ssh_user: ubuntu
min_workers: 2
max_workers: 2
file_mounts:
  ~/raysolve-wheel: ./dist
setup_commands:
  - python3 -m venv ~/raysolve-venv
  - ~/raysolve-venv/bin/pip install "ray[default]==2.61.0" ~/raysolve-wheel/raysolve-*.whl
head_start_ray_commands:
  - . ~/raysolve-venv/bin/activate && ray stop
  - >-
    . ~/raysolve-venv/bin/activate && ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - . ~/raysolve-venv/bin/activate && ray stop
  - . ~/raysolve-venv/bin/activate && ray start --address=$RAY_HEAD_IP:6379
