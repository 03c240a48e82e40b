# Machines of your own, reached over SSH. Each needs the same Python, 3.11 or later, as `python3`.
#   python -m build --wheel                      makes the wheel that is installed on every node
#   ray up cluster/on-premises.yaml              from the project's folder
#   ray dashboard cluster/on-premises.yaml       tunnels the dashboard to 127.0.0.1:8265
#   raysolve submit cluster/job.yaml
#   ray down cluster/on-premises.yaml
cluster_name: raysolve
auth_mode: token
provider:
  type: local
  head_ip: 192.0.2.10  # replace these three
  worker_ips: [192.0.2.11, 192.0.2.12]
auth:
  ssh_user: ubuntu
  ssh_private_key: ~/.ssh/raysolve  # one that every node accepts; Ray copies it to the head, to set up the workers
min_workers: 2
max_workers: 2
file_mounts:
  ~/raysolve-wheel: ./dist
setup_commands:
  - python3 -m venv ~/raysolve-venv
  - ~/raysolve-venv/bin/pip install "ray[default]==2.61.0" ~/raysolve-wheel/raysolve-*.whl
  # `ray down` calls a bare `ray stop` after reading ~/.bashrc, so the environment goes at the end of the path.
  - grep -qs raysolve-venv ~/.bashrc || printf '\n%s\n' 'export PATH="$PATH:$HOME/raysolve-venv/bin"' >> ~/.bashrc
head_start_ray_commands:
  - . ~/raysolve-venv/bin/activate && ray stop
  - >-
    . ~/raysolve-venv/bin/activate && MALLOC_ARENA_MAX=1 ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - . ~/raysolve-venv/bin/activate && ray stop
  - . ~/raysolve-venv/bin/activate && ray start --address=$RAY_HEAD_IP:6379
