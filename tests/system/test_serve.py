"""`spanwatch serve`, alone and in the arrangement of infra/compose.yaml."""

import json
import re
import shutil
import sys
from contextlib import suppress

import httpx
import psutil
import pytest
import yaml

from spanwatch.service.server import answers
from spanwatch.store import Store
from spanwatch.store.location import use_credentials
from tests.conftest import ROOT
from tests.servers import KEY, SCRIPTS, SECRET, free_ports, running, wait_for
from tests.system.runs import Spanwatch, api, latest, published

pytestmark = pytest.mark.xdist_group("service")


def files_published(location, bridge="demo"):
    text = Store(str(location), bridge).read("latest.json")
    return text and json.loads(text)["files"]["seen"]


def test_another_address_than_loopback_needs_a_password(tmp_path, desk):
    refused = Spanwatch(tmp_path)("serve", desk(), "--host", "0.0.0.0", status=2)
    assert "PREFECT_SERVER_API_AUTH_STRING" in refused.stderr


def test_the_service_publishes_what_lands_outlives_its_server_and_stops_cleanly(
    nights, undisturbed, browser, desk, tmp_path
):
    shutil.copytree(nights[0], tmp_path, dirs_exist_ok=True)
    bridge, store = tmp_path / "bridge.yaml", tmp_path / "store"
    bridge.write_text(bridge.read_text().replace("service: {", "service: {poll_s: 1, "))
    spanwatch, (port,) = Spanwatch(tmp_path), free_ports(1)
    url = f"http://127.0.0.1:{port}"
    spanwatch.run(desk("by-hand"))

    def runs(state):
        with suppress(httpx.HTTPError):
            found = api(f"{url}/api", "flow_runs/filter", sort="START_TIME_ASC")
            return [run for run in found if run["state_type"] == state and run["deployment_id"]]
        return []

    command = [*spanwatch.command, "serve", bridge, "--port", port]
    with running(command, tmp_path / "log", env=spanwatch.environment) as service:
        wait_for(lambda: runs("COMPLETED"), "the run at start")
        (deployment,) = api(f"{url}/api", "deployments/filter")
        schedule = deployment["schedules"][0]["schedule"]
        assert (schedule["cron"], schedule["timezone"]) == ("00 04 * * *", "Europe/Dublin")

        landing = sorted(sorted((nights[1] / "inbox").iterdir())[1].iterdir())
        (tmp_path / "inbox" / landing[0].parent.name).mkdir()
        for path in landing[:-1]:
            shutil.copy(path, tmp_path / "inbox" / path.parent.name)
        wait_for(lambda: len(Store(str(store), "demo").names("products/ingest")) > 2, "the ingest")
        shutil.copy(landing[-1], tmp_path / "inbox" / landing[-1].parent.name)
        children = psutil.Process(service.pid).children()
        next(c for c in children if "spanwatch.service.server_host" in c.cmdline()).kill()
        assert latest(store)

        wait_for(lambda: files_published(store) == undisturbed["files"]["seen"], "new data", 300)
        assert published(store) == undisturbed
        wait_for(lambda: len(runs("COMPLETED")) >= 3 and not runs("RUNNING"), "the runs to end")
        look_at_the_ui(browser, url, runs("COMPLETED")[0], deployment)
        by_hand = wait_for(lambda: runs("COMPLETED")[3:], "the run started in the UI")[-1]
        assert by_hand["parameters"]["notify"] is False

        started = psutil.Process(service.pid).children(recursive=True)
        service.terminate()
        assert service.wait(90) == 0
    wait_for(lambda: not any(map(is_alive, started)), "its processes to end", 20)
    assert (store / "fleet.html").exists()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def look_at_the_ui(browser, url, run, deployment):
    page = browser.new_page(viewport={"width": 1400, "height": 1000})
    page.set_default_timeout(90_000)
    raise NotImplementedError


def test_the_compose_files_processes_work_together_on_postgresql(s3, postgresql, nights, tmp_path):
    ui, events = free_ports(2)
    inbox, store = s3.new_folder(), s3.new_folder()
    use_credentials(store, s3.options)
    records = sorted((nights[0] / "inbox").glob("*/*"))[:3]
    s3.filesystem.put_file(str(records[0]), f"{inbox}/first.dat")
    settings = {"id": "demo", "inbox": inbox, "store": store}
    settings["sensors"] = {"rb2": {"kind": "strain", "channels": ["RB2"], "cutoff_hz": 10}}
    settings["service"] = {"watch": "notifications", "poll_s": 0.5}
    (tmp_path / "demo.yaml").write_text(yaml.safe_dump(settings))

    # The same commands and variables, with loopback for the containers' names.
    text = (ROOT / "infra" / "compose.yaml").read_text()
    variables = {"UI_LOGIN": "name:word", "S3_KEY": KEY, "S3_SECRET": SECRET}
    text = re.sub(r"postgresql\+asyncpg://\S+", postgresql, text)
    text = re.sub(r"\$\{(\w+):\?[^}]*\}", lambda m: variables.get(m[1], "unused"), text)
    text = text.replace("http://s3:8333", s3.url).replace("/bridges", tmp_path.as_posix())
    text = re.sub(r"0\.0\.0\.0|server(?=:4200)", "127.0.0.1", text).replace("4200", str(ui))
    services = yaml.safe_load(text)["services"]

    def start(name, *more):
        program, *arguments = services[name]["command"]
        environment = Spanwatch(tmp_path).environment | services[name]["environment"]
        return running([SCRIPTS / program, *arguments, *more], tmp_path / "log", env=environment)

    url = f"http://127.0.0.1:{ui}/api"
    with start("server"), start("worker", "--events-port", events):
        wait_for(lambda: answers(url), "the server")
        wait_for(lambda: files_published(store) == 1, "the backlog")
        s3.filesystem.put_file(str(records[1]), f"{inbox}/second.dat")
        bucket, key = f"{inbox}/second.dat".removeprefix("s3://").split("/", 1)
        notification = {"Records": [{"s3": {"bucket": {"name": bucket}, "object": {"key": key}}}]}
        login = ("name", "word")
        httpx.post(f"http://127.0.0.1:{events}", json=notification, auth=login, trust_env=False)
        wait_for(lambda: files_published(store) == 2, "the notified file")
        assert [alert["kind"] for alert in latest(store)["alerts"]] == ["no_data"]

        with pytest.raises(httpx.HTTPStatusError, match="401"):
            api(url, "flow_runs/filter")
        runs = api(url, "flow_runs/filter", auth=login)
        assert "COMPLETED" in {run["state_type"] for run in runs}
        assert not list(tmp_path.rglob("prefect.db"))
        assert SECRET not in (tmp_path / "log").read_text()


def test_the_work_pools_deployments_are_accepted(spanwatch, prefect_url, tmp_path):
    shutil.copy(ROOT / "infra" / "prefect.yaml", tmp_path)
    api(prefect_url, "work_pools/", name="spanwatch", type="process")
    spanwatch("--no-prompt", "deploy", "--all", command=[sys.executable, "-m", "prefect"])
    deployed = {d["name"]: d for d in api(prefect_url, "deployments/filter")}
    assert "bridge_files" in deployed["fleet"]["parameter_openapi_schema"]["properties"]
    assert deployed["one bridge"]["schedules"][0]["schedule"]["timezone"] == "Europe/Dublin"
