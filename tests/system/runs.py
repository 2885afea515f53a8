"""Calling the command, and reading what it published."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx

from spanwatch.hashing import digest_of
from spanwatch.store import Store
from spanwatch.store.tables import from_parquet


def clean_environment(home):
    """This process's, less anything that could lead to someone's own servers or accounts."""
    foreign = ("PREFECT_", "AWS_", "FSSPEC", "DASK", "SPANWATCH_", "PYTHONDONTWRITEBYTECODE")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    return kept | {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONUTF8": "1",
        "SPANWATCH_PROCESSES": "1",
    }


class Spanwatch:
    """The command in a working directory, with some variables set.

    With `forking`, a process of forking.py, plain calls are forked from that one.
    """

    def __init__(self, folder, forking=None, **variables):
        self.folder, self._forking = folder, forking
        self.environment = clean_environment(folder / ".prefect") | variables
        self.command = [sys.executable, "-m", "spanwatch"]

    def __call__(self, *arguments, status=0, command=None, fatal=None, **variables):
        arguments = list(map(str, arguments))
        if self._forking and not command:
            done = self._forked(arguments, variables, fatal)
        else:
            done = subprocess.run(
                [*(command or self.command), *arguments],
                cwd=self.folder,
                env=self.environment | variables,
                capture_output=True,
                encoding="utf-8",
                timeout=600,
            )
        assert done.returncode == status, done.stderr[-3000:]
        assert "Traceback" not in done.stderr, done.stderr[-3000:]
        return done

    def _forked(self, arguments, variables, fatal):
        with tempfile.NamedTemporaryFile() as out, tempfile.NamedTemporaryFile() as err:
            call = {"arguments": arguments, "folder": str(self.folder), "variables": variables}
            call |= {"outputs": [out.name, err.name], "fatal": fatal}
            print(json.dumps(call), file=self._forking.stdin, flush=True)
            status = int(self._forking.stdout.readline())
            said = (Path(file.name).read_text("utf-8") for file in (out, err))
            return subprocess.CompletedProcess(arguments, status, *said)

    def run(self, *arguments, **options):
        """The results of `run --json` for one bridge."""
        return json.loads(self("run", *arguments, "--json", **options).stdout)


def api(url, path, auth=None, **body):
    answer = httpx.post(f"{url}/{path}", json=body, auth=auth, trust_env=False, timeout=60)
    return answer.raise_for_status().json()


def save_block(url, kind, name, /, **fields):
    """Make a Prefect block, as the UI's form does."""
    block_type = httpx.get(f"{url}/block_types/slug/{kind}", trust_env=False, timeout=60).json()
    of_the_type = {"block_type_id": {"any_": [block_type["id"]]}}
    schema = api(url, "block_schemas/filter", block_schemas=of_the_type)[0]
    ids = {"block_type_id": block_type["id"], "block_schema_id": schema["id"]}
    api(url, "block_documents/", name=name, data=fields, **ids)


def latest(location, bridge="demo"):
    """The results in `latest.json`, once it has been seen that their run is whole."""
    store = Store(str(location), bridge)
    results = json.loads(store.read("latest.json"))
    checksums = json.loads(store.read(f"runs/{results['run']}/checksums.json"))
    found = {name: digest_of(store.read(f"runs/{results['run']}/{name}")) for name in checksums}
    assert found == checksums
    assert digest_of(store.read("latest.json")) == checksums["results.json"]
    assert all(store.read(path) for path in [results["report"], *results["tables"].values()])
    return results


def published(location, bridge="demo"):
    """Every number of the latest run: its results, less what names the run, and its tables."""
    results, store = latest(location, bridge), Store(str(location), bridge)
    for name, path in results.pop("tables").items():
        results[f"table {name}"] = digest_of(from_parquet(store.read(path)).to_csv().encode())
    del results["files"]["new"]
    return {k: v for k, v in results.items() if k not in ("run", "created", "report", "provenance")}
