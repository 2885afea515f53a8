"""The bridges as Prefect deployments, and the runner that carries their runs out."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from uuid import UUID

import psutil
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort
from prefect.deployments.runner import EntrypointType, RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import State

from spanwatch.config import Bridge
from spanwatch.flows.fleet import assess_fleet
from spanwatch.flows.nightly import assess_bridge
from spanwatch.service.watcher import RunState
from spanwatch.store.location import describe_failure, without_secrets
from spanwatch.version import __version__

# How soon the runner notices a run that is due.
QUERY_S = 2.0
# A run that ends while the server is away stays "running" there, with no process to show for it.
WITHOUT_PROCESS_S = 60.0


def deployments(
    bridges: Mapping[str, Bridge], inbox: str | None, store: str | None
) -> dict[str, RunnerDeployment]:
    """A nightly deployment for each bridge file, and under "" one that assesses them all."""
    shared = {"inbox": inbox, "store": store, "unattended": True}
    made = {
        path: RunnerDeployment.from_flow(
            assess_bridge,
            name=bridge.id,
            schedule=Cron(f"{bridge.service.nightly_at:%M %H} * * *", timezone=bridge.timezone),
            parameters={"bridge_file": path, **shared},
            version=__version__,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for path, bridge in bridges.items()
    }
    if len(bridges) > 1:
        made[""] = RunnerDeployment.from_flow(
            assess_fleet,
            name="all bridges",
            parameters={"bridge_files": list(bridges), **shared},
            version=__version__,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    return made


class RunnerThread(threading.Thread):
    """Prefect's runner, off the main thread so that the service keeps the signals to itself."""

    def __init__(self, served: Mapping[str, RunnerDeployment], jobs: int) -> None:
        super().__init__(daemon=True)
        self.failure = ""
        self._runner = Runner(name="spanwatch", query_seconds=QUERY_S, limit=jobs)
        self.deployment_ids: dict[str, UUID] = {
            key: asyncio.run(self._runner.aadd_deployment(one)) for key, one in served.items()
        }

    def run(self) -> None:
        try:
            asyncio.run(self._runner.start())
        except Exception as error:
            self.failure = describe_failure(error)

    def stop(self) -> None:
        """Cancel the runs that are going, and pause the schedules."""
        while self.is_alive() and not self._runner.started:
            self.join(0.1)
        if self.is_alive():
            self._runner.execute_in_background(self._runner.astop)
            self.join(45)


def start_run(deployment_id: UUID, name: str) -> Callable[[], RunState]:
    with get_client(sync_client=True) as client:
        run_id = client.create_flow_run_from_deployment(deployment_id, name=name).id
    last_sign_of_life = time.monotonic()

    def how_it_goes() -> RunState:
        nonlocal last_sign_of_life
        try:
            with get_client(sync_client=True) as client:
                state = client.read_flow_run(run_id).state
        except ObjectNotFound:
            return "failed"
        if state and (state.is_final() or state.is_cancelling()):
            return "failed" if state.is_failed() or state.is_crashed() else "done"
        if state is None or state.is_scheduled() or _has_process(run_id):
            last_sign_of_life = time.monotonic()
        return "going" if time.monotonic() - last_sign_of_life < WITHOUT_PROCESS_S else "failed"

    return how_it_goes


def _has_process(run_id: UUID) -> bool:
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if child.environ().get("PREFECT__FLOW_RUN_ID") == str(run_id):
                return True
    return False


def ended_runs(deployment_ids: Iterable[UUID], after: datetime) -> list[tuple[datetime, str]]:
    """When each later run ended, with a line that says how; oldest first."""
    ended = FlowRunFilter.model_validate(
        {"deployment_id": {"any_": list(deployment_ids)}, "end_time": {"after_": after}}
    )
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(flow_run_filter=ended, sort=FlowRunSort.END_TIME_DESC)
    return [
        (run.end_time, _outcome(run.name, run.state))
        for run in reversed(runs)
        if run.state and run.end_time and run.end_time > after
    ]


def _outcome(name: str, state: State) -> str:
    if state.is_completed():
        return f"{name}: published."
    reason = (state.message or "").removeprefix("Flow run encountered an exception: ")
    return without_secrets(f"{name}: {state.type.value.lower()}. {reason}")
