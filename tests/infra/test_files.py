"""What can be checked of infra/ without a container engine."""

import json
import tomllib
from importlib.resources import files

import jsonschema
import kubernetes_validate
import pytest
import yaml
from dockerfile_parse import DockerfileParser
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from spanwatch import __version__
from tests.conftest import ROOT

INFRA = ROOT / "infra"
MANIFESTS = [
    document
    for path in sorted(INFRA.glob("kubernetes/*.yaml"))
    for document in yaml.safe_load_all(path.read_text())
]


@pytest.mark.parametrize(
    "manifest", MANIFESTS, ids=lambda m: f"{m['kind']}-{m['metadata']['name']}"
)
def test_manifest_follows_the_kubernetes_schema(manifest):
    assert kubernetes_validate.validate(manifest, "1.34", strict=True) is not None


def test_the_schema_check_refuses_a_misspelt_key():
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate({**MANIFESTS[0], "specc": {}}, "1.34", strict=True)


def test_the_compose_file_follows_the_compose_specification():
    schema = files("check_jsonschema") / "builtin_schemas" / "vendor" / "compose-spec.json"
    validator = jsonschema.Draft202012Validator(json.loads(schema.read_text("utf-8")))
    compose = yaml.safe_load((INFRA / "compose.yaml").read_text())
    validator.validate(compose)
    compose["services"]["worker"]["comand"] = []
    assert not validator.is_valid(compose)


def test_every_service_leads_to_a_port_of_a_deployment():
    ports = {
        (m["spec"]["template"]["metadata"]["labels"]["app"], port["containerPort"])
        for m in MANIFESTS
        if m["kind"] == "Deployment"
        for port in m["spec"]["template"]["spec"]["containers"][0].get("ports", [])
    }
    services = [m["spec"] for m in MANIFESTS if m["kind"] == "Service"]
    assert {(s["selector"]["app"], s["ports"][0]["port"]) for s in services} == ports


def test_the_image_is_named_for_this_release():
    images = {
        m["spec"]["template"]["spec"]["containers"][0]["image"]
        for m in MANIFESTS
        if m["kind"] == "Deployment"
    }
    images.add(yaml.safe_load((INFRA / "compose.yaml").read_text())["services"]["worker"]["image"])
    assert images == {f"spanwatch:{__version__}"}


def test_the_dockerfile_copies_files_that_exist_and_drops_root():
    with (INFRA / "Dockerfile").open("rb") as file:
        steps = DockerfileParser(fileobj=file).structure
    copied = [n for s in steps if s["instruction"] == "COPY" for n in s["value"].split()[:-1]]
    admitted = (INFRA / "Dockerfile.dockerignore").read_text().split()
    assert "src" in copied
    assert [n for n in copied if not (ROOT / n).exists() or f"!{n}" not in admitted] == []
    assert [s["value"] for s in steps if s["instruction"] == "USER"] == ["10001"]


def test_the_pinned_requirements_meet_the_projects():
    lines = (INFRA / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    pinned = {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in pins}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for need in map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["dask"]
    ):
        assert pinned[canonicalize_name(need.name)] in need.specifier, need
