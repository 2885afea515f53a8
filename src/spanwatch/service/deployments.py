"""The bridges as Prefect deployments, and the runner that carries their runs out."""

import asyncio
import threading
from collections.abc import Callable, Mapping
from uuid import UUID

from prefect import get_client
from prefect.deployments.runner import EntrypointType, RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron

from spanwatch.config import Bridge
from spanwatch.flows.fleet import assess_fleet
from spanwatch.flows.nightly import assess_bridge
from spanwatch.service.watcher import RunState
from spanwatch.store.location import describe_failure
from spanwatch.version import __version__

# How soon the runner notices a run that is due.
QUERY_S = 2.0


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

    def how_it_goes() -> RunState:
        try:
            with get_client(sync_client=True) as client:
                state = client.read_flow_run(run_id).state
        except ObjectNotFound:
            return "failed"
        if state is None or not (state.is_final() or state.is_cancelling()):
            return "going"
        return "failed" if state.is_failed() or state.is_crashed() else "done"

    return how_it_goes
