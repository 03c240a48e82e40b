"""The files in cluster/. Nothing is launched."""

import json
import os
import re
import shlex
import subprocess
import tomllib
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import pytest
import typer
import yaml
from packaging.requirements import Requirement

from raysolve.tools.remote.bundle import pack
from raysolve.tools.remote.job_file import read_job
from raysolve_cli.main import app

FOLDER = Path(__file__).parent.parent / "cluster"
LAUNCHERS = ["on-premises.yaml", "aws.yaml"]
TEXT, WHOLE, SWITCH = {"type": "string"}, {"type": "integer"}, {"type": "boolean"}


def only(*required, **fields):
    return {"type": "object", "properties": fields, "required": [*required], "additionalProperties": False}


def each(item):
    return {"type": "array", "items": item, "minItems": 1}


# The fields in use, from KubeRay's API reference for ray.io/v1 and Kubernetes' PodTemplateSpec.
TEXTS = {"type": "object", "additionalProperties": TEXT}
CONTAINER = only(
    "name",
    "image",
    name=TEXT,
    image=TEXT,
    env=each(only("name", name=TEXT, value=TEXT)),
    resources=only(requests=TEXTS, limits=TEXTS),
    volumeMounts=each(only("name", "mountPath", name=TEXT, mountPath=TEXT)),
)
VOLUME = only("name", name=TEXT, persistentVolumeClaim=only("claimName", claimName=TEXT))
POD = only(
    "spec",
    spec=only(
        "containers", containers=each(CONTAINER), volumes=each(VOLUME), securityContext=only(fsGroup=WHOLE)
    ),
)
HEAD = only("template", template=POD, rayStartParams=TEXTS, serviceType=TEXT, enableIngress=SWITCH)
REPLICAS = {"replicas": WHOLE, "minReplicas": WHOLE, "maxReplicas": WHOLE}
WORKERS = only("groupName", "template", groupName=TEXT, template=POD, rayStartParams=TEXTS, **REPLICAS)
CLUSTER = only(
    "headGroupSpec",
    rayVersion=TEXT,
    authOptions=only(mode={"enum": ["disabled", "token"]}),
    enableInTreeAutoscaling=SWITCH,
    headGroupSpec=HEAD,
    workerGroupSpecs=each(WORKERS),
)
RAY_JOB = only(
    "apiVersion",
    "kind",
    "spec",
    apiVersion={"const": "ray.io/v1"},
    kind={"const": "RayJob"},
    metadata=only("name", name=TEXT),
    spec=only(
        entrypoint=TEXT,
        shutdownAfterJobFinishes=SWITCH,
        ttlSecondsAfterFinished=WHOLE,
        rayClusterSpec=CLUSTER,
    ),
)


def load(name):
    return yaml.safe_load((FOLDER / name).read_text())


def test_the_job_file_packs_the_small_instances_for_a_loopback_address():
    job = read_job(FOLDER / "job.yaml")
    assert job.address == "http://127.0.0.1:8265"
    assert b"small/15A.json" in pack(job).inputs


@pytest.mark.parametrize("name", LAUNCHERS)
def test_a_launcher_file_fits_the_schema_that_ray_ships(name):
    schema = json.loads((Path(find_spec("ray").origin).parent / "autoscaler/ray-schema.json").read_text())
    config = load(name)
    if config["provider"]["type"] == "local":  # `ray up` moves this into the node type before it validates
        assert config.pop("min_workers") == len(config["provider"]["worker_ips"])
    jsonschema.validate(config, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(config | {"max_worker": 1}, schema)


@pytest.mark.parametrize("name", LAUNCHERS)
def test_a_launcher_file_keeps_the_dashboard_on_loopback_behind_a_token(name):
    config = load(name)
    words = shlex.split(config["head_start_ray_commands"][-1])
    assert [word for word in words if "dashboard" in word] == ["--dashboard-host=127.0.0.1"]
    assert config["auth_mode"] == "token"
    assert "security_group" not in config["provider"]


def test_the_head_on_premises_gets_a_key_and_a_bare_ray_is_found_for_ray_down(tmp_path):
    config = load("on-premises.yaml")
    assert config["auth"]["ssh_private_key"]
    (program := tmp_path / "raysolve-venv/bin/ray").parent.mkdir(parents=True)
    program.touch(0o755)
    (tmp_path / ".bashrc").write_text("# no line end")
    extend_path = config["setup_commands"][-1]
    script = f"{extend_path}; {extend_path}; source ~/.bashrc; command -v ray"
    bare = {"HOME": str(tmp_path), "PATH": os.defpath}
    found = subprocess.run(["bash", "-c", script], env=bare, capture_output=True, text=True)
    assert found.stdout == f"{program}\n"
    assert (tmp_path / ".bashrc").read_text().count("PATH=") == 1


def test_every_aws_node_names_its_image_and_the_size_of_its_disk():
    for node in load("aws.yaml")["available_node_types"].values():
        assert node["node_config"]["ImageId"].startswith("ami-")
        assert node["node_config"]["BlockDeviceMappings"][0]["Ebs"]["VolumeSize"] >= 30


@pytest.mark.parametrize("name", [*LAUNCHERS, "rayjob.yaml"])
def test_a_cluster_file_names_a_ray_within_the_projects_bound(name):
    needs = tomllib.loads((FOLDER.parent / "pyproject.toml").read_text())["project"]["dependencies"]
    (bound,) = (need.specifier for need in map(Requirement, needs) if need.name == "ray")
    (version,) = re.findall(r'ray(?:\[default]==|:|Version: ")([\d.]+)', (FOLDER / name).read_text())
    assert version in bound and "3.0" not in bound


def test_the_ray_job_uses_only_documented_fields_and_exposes_nothing():
    job = load("rayjob.yaml")
    jsonschema.validate(job, RAY_JOB)
    cluster = job["spec"]["rayClusterSpec"]
    head = cluster["headGroupSpec"]
    assert (head["serviceType"], head["enableIngress"]) == ("ClusterIP", False)
    assert cluster["authOptions"] == {"mode": "token"}


def test_the_ray_jobs_entrypoint_is_a_command_that_its_workers_can_run():
    spec = load("rayjob.yaml")["spec"]
    program, command, *arguments = shlex.split(spec["entrypoint"])
    given = typer.main.get_command(app).commands[command].make_context(command, arguments).params
    (group,) = spec["rayClusterSpec"]["workerGroupSpecs"]
    cpus = int(group["template"]["spec"]["containers"][0]["resources"]["limits"]["cpu"])
    assert (program, given["address"], given["workers"]) == ("raysolve", "auto", cpus * group["maxReplicas"])
