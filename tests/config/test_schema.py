import json
from importlib.resources import files

import jsonschema
import pytest
import yaml
from typer.testing import CliRunner

from spanwatch.cli.app import build_app
from tests.conftest import ROOT


def faults(kind, content):
    schema = json.loads(CliRunner().invoke(build_app(), ["schema", kind]).output)
    jsonschema.Draft202012Validator.check_schema(schema)
    as_json = json.loads(json.dumps(content, default=str))
    return [error.message for error in jsonschema.Draft202012Validator(schema).iter_errors(as_json)]


def content_of(path):
    return yaml.safe_load(path.read_bytes())


def test_the_examples_fit_their_schemas():
    assert faults("bridge", content_of(files("spanwatch.demo") / "bridge.yaml")) == []
    for kind, name in (("bridge", "boyne"), ("pile", "pile"), ("robustness", "sjolundaviadukt")):
        assert faults(kind, content_of(ROOT / "config" / f"{name}.yaml")) == []


@pytest.mark.parametrize("name", ["lerelva", "rdso", "boyne-desk"])
def test_real_bridge_files_fit_it(cases, name):
    assert faults("bridge", content_of(cases / f"{name}.yaml")) == []


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ({"id": "a", "lenght_m": 3}, "lenght_m"),
        ({"id": "a", "sensors": {"s": {"kind": "strian", "channels": [1]}}}, "strian"),
        ({"name": "A"}, "id"),
    ],
)
def test_an_editor_would_mark_a_slip(content, named):
    (fault,) = faults("bridge", content)
    assert named in fault
