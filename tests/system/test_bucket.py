"""Inbox and store on a real S3 server."""

import itertools
import json
import re
import sys
from fnmatch import fnmatch
from urllib.parse import unquote, urlsplit

import pytest

from spanwatch.store import Store
from spanwatch.store.location import use_credentials
from tests.conftest import ROOT
from tests.servers import SECRET, free_ports, link_to, running, wait_for
from tests.system.runs import api, latest, published, save_block

pytestmark = pytest.mark.xdist_group("runs")


@pytest.fixture
def bucket(s3, nights):
    """The options of `run` for a bucket that holds the two days, and the store's URL."""
    folder = s3.new_folder().rpartition("/")[2]
    inbox, store = f"s3://spanwatch/inbox/{folder}", f"s3://spanwatch/store/{folder}"
    s3.filesystem.put(str(nights[1] / "inbox"), inbox, recursive=True)
    use_credentials(store, s3.options)
    return [nights[1] / "bridge.yaml", "--inbox", inbox, "--store", store], store


def allowed(method, path):
    """Whether infra/bucket-policy.json admits a request."""
    resource = "arn:aws:s3:::" + unquote(urlsplit(path).path).strip("/")
    actions = {
        "GET": "GetObject",
        "HEAD": "GetObject",
        "PUT": "PutObject",
        "DELETE": "DeleteObject",
    }
    action = actions.get(method) if "/" in resource else {"GET": "ListBucket"}.get(method)
    return any(
        f"s3:{action}" in rule["Action"] and any(fnmatch(resource, r) for r in rule["Resource"])
        for rule in json.loads((ROOT / "infra" / "bucket-policy.json").read_text())["Statement"]
    )


def test_a_bucket_gives_a_folders_numbers_through_errors_and_an_outage(
    spanwatch, s3, bucket, undisturbed
):
    arguments, store = bucket
    with link_to(s3) as link:
        # Long spells, which outlast the S3 client's own few attempts.
        count = itertools.count()
        spells = {range(30, 33): 500, range(80, 88): 503, range(140, 146): "away"}
        link.fault = lambda *_: next(
            (f for n in [next(count)] for r, f in spells.items() if n in r), None
        )
        spanwatch.run(*arguments, **link.environment)
        assert next(count) > 146
        assert published(store) == undisturbed
        assert [request for request in link.requests if not allowed(*request)] == []
        assert not allowed("PUT", "/spanwatch/inbox/x")
        assert not allowed("DELETE", "/spanwatch/store/demo/objects/x")

        before, link.requests[:] = latest(store), []
        gone = lambda: any(path.endswith("report.html") for _, path in link.requests)  # noqa: E731
        link.fault = lambda *_: 501 if gone() else None
        failed = spanwatch(
            "run", *arguments, status=1, SPANWATCH_RETRY_SECONDS="1", **link.environment
        )
        assert "the run failed" in failed.stderr
        assert latest(store) == before

        link.fault, link.requests[:] = lambda *_: None, []
        assert spanwatch.run(*arguments, **link.environment)["files"]["new"] == 0
        assert [path for _, path in link.requests if path.startswith("/spanwatch/inbox/")] == []
    assert published(store) == undisturbed
    assert (
        "is whole" in spanwatch("verify", *arguments[:1], *arguments[3:], **s3.environment).stdout
    )


def test_dask_workers_that_share_only_the_bucket_give_the_same_numbers_though_one_is_lost(
    spanwatch, s3, bucket, undisturbed, tmp_path
):
    arguments, store = bucket
    (port,) = free_ports(1)
    address = f"tcp://127.0.0.1:{port}"
    dask, local = [sys.executable, "-m", "dask"], ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local]
    apart = {k: v for k, v in spanwatch.environment.items() if not k.startswith("PREFECT")}
    for name in ("doomed", "other"):
        (tmp_path / name).mkdir()
    with (
        link_to(s3) as first,
        link_to(s3) as second,
        running([*dask, "scheduler", "--port", port, *local], tmp_path / "log", env=apart),
        running(
            worker, tmp_path / "log", cwd=tmp_path / "doomed", env=apart | first.environment
        ) as doomed,
        running(worker, tmp_path / "log", cwd=tmp_path / "other", env=apart | second.environment),
    ):
        wait_for(lambda: (tmp_path / "log").read_text().count("Registered to") == 2, "the workers")
        first.fault = lambda *_: doomed.kill() or "away" if len(first.requests) == 3 else None
        spanwatch.run(*arguments, SPANWATCH_DASK_SCHEDULER=address, **s3.environment)
        assert doomed.poll() is not None
        assert sum(path.startswith("/spanwatch/inbox/") for _, path in second.requests) >= 8
    assert published(store) == undisturbed


def test_credentials_from_a_block_appear_in_no_output(spanwatch, s3, desk, prefect_url):
    options = s3.options | {"client_kwargs": {"region_name": "us-east-1"}}
    save_block(prefect_url, "secret", "bucket", value=options)
    location = s3.new_folder()
    bridge = desk(more="service: {store_credentials: secret/bucket}")
    # Without the block, this would reach the same server and be refused.
    done = spanwatch("run", bridge, "--store", location, AWS_ENDPOINT_URL=s3.url)

    use_credentials(location, s3.options)
    store = Store(location, "desk")
    assert latest(location, "desk")["members"]["bearer"]["verdict"] == "pass"
    seen = [done.stdout, done.stderr, *(store.read(path) for path in store.sizes())]
    seen += [api(prefect_url, f"{kind}/filter") for kind in ("logs", "flow_runs", "artifacts")]
    assert not re.search(SECRET, repr(seen))
