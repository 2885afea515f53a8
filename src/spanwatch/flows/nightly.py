"""The nightly assessment of one bridge."""

import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect import flow, get_client
from prefect.runtime import flow_run
from prefect.states import Crashed

from spanwatch.config import Bridge, load_bridge
from spanwatch.flows.workplace import workplace
from spanwatch.outcome import InputError
from spanwatch.stages.context import Context, log
from spanwatch.stages.fleet import has_fleet, update_fleet
from spanwatch.stages.publish import Published
from spanwatch.store import DamagedObject, Store
from spanwatch.store.damage_marks import clear_marks, mark_damaged, marked_damaged
from spanwatch.store.location import describe_failure
from spanwatch.store.lock import Lock
from spanwatch.store.product import Product
from spanwatch.store.runs import Results
from spanwatch.store.upkeep import damaged_objects
from spanwatch.tasks import assessment as tasks
from spanwatch.tasks.artifacts import show_summary
from spanwatch.tasks.blocks import apply_credentials
from spanwatch.tasks.notifications import announce_alerts, announce_failure

log.setLevel(logging.INFO)


def run_stages(ctx: Context) -> list[Product]:
    """The graph of the assessment."""
    files = tasks.ingest_files(ctx)
    events = tasks.find_events(ctx, files)

    cutoffs = tasks.find_cutoffs(ctx, events)
    peaks = tasks.measure_peaks(ctx, events, cutoffs)
    calibration = tasks.calibrate_lines(ctx, events, cutoffs)
    event_list = tasks.list_events(ctx, events, calibration)
    weights = tasks.weigh_trains(ctx, events, calibration, peaks)
    dynamics = tasks.fit_dynamics(ctx, events, peaks, calibration)

    reliability = tasks.assess_strength(ctx, events, peaks, calibration, dynamics)
    corrosion = tasks.project_corrosion(ctx, calibration, dynamics, reliability)
    fatigue = tasks.project_fatigue(ctx, events, calibration, dynamics)
    verdicts = tasks.give_verdicts(ctx, reliability, corrosion, fatigue)

    frequencies = tasks.measure_frequencies(ctx, events)
    damage = tasks.watch_for_damage(ctx, events, frequencies, calibration, peaks)

    supports = tasks.study_supports(ctx)
    return [
        *(files, events, cutoffs, peaks, calibration, event_list, weights, dynamics),
        *(reliability, corrosion, fatigue, verdicts, frequencies, damage, supports),
    ]


def assess(
    ctx: Context, *, unattended: bool = False, still_ours: Callable[[], None] = lambda: None
) -> Published:
    """Run the stages and publish. Whatever turns out to be damaged in the store is made again."""
    while True:
        try:
            products = run_stages(ctx)
            published = tasks.publish_run(
                ctx, products, unattended=unattended, still_ours=still_ours
            )
        except DamagedObject as damaged:
            if damaged.digest in marked_damaged(ctx.store):
                raise
            log.warning("In the store, %s. Checking the rest, then making it again.", damaged)
            for digest in {damaged.digest, *damaged_objects(ctx.store)}:
                mark_damaged(ctx.store, digest)
        else:
            clear_marks(ctx.store)
            return published


def _bridge_of(parameters: dict[str, Any]) -> Bridge:
    return load_bridge(parameters["bridge_file"], parameters.get("inbox"), parameters.get("store"))


def _run_name() -> str:
    """The bridge and its local date."""
    try:
        bridge = _bridge_of(flow_run.get_parameters())
    except InputError:
        return f"{Path(flow_run.get_parameters()['bridge_file']).name} {datetime.now():%Y-%m-%d}"
    return f"{bridge.id} {datetime.now(ZoneInfo(bridge.timezone)):%Y-%m-%d %H:%M}"


def _report_failure(_flow: Any, run: Any, state: Any) -> None:
    """Tell people and the fleet's page. For a killed run, the process that started it does so."""
    with suppress(InputError):
        bridge = _bridge_of(run.parameters)
        error = state.data if isinstance(state.data, BaseException) else None
        reason = describe_failure(error or RuntimeError(state.message))
        announce_failure(bridge, reason)
        if run.parent_task_run_id is None:
            with suppress(Exception):  # The store may be the very thing that failed.
                _update_fleet(bridge, reason, unattended=run.deployment_id is not None)


def _update_fleet(bridge: Bridge, failure: str | None, *, unattended: bool) -> None:
    if unattended or has_fleet(bridge.store_location):
        update_fleet(bridge.store_location, {bridge.id: failure})


def _close_abandoned(flow_run_ids: list[str]) -> None:
    """A killed run cannot say that it has ended, and would show as running for ever."""
    for abandoned in flow_run_ids:
        # It may have been recorded on another server, or closed by its runner.
        with suppress(Exception), get_client(sync_client=True) as client:
            state = Crashed(message="Its process ended before it had finished.")
            client.set_flow_run_state(abandoned, state)
            log.warning("An earlier run was interrupted. This one takes over its work.")


@flow(
    name="assess-bridge",
    flow_run_name=_run_name,
    persist_result=False,
    on_failure=[_report_failure],
    on_crashed=[_report_failure],
)
def assess_bridge(
    bridge_file: str,
    inbox: str | None = None,
    store: str | None = None,
    notify: bool = True,
    unattended: bool = False,
) -> Results:
    """Assess a bridge from its logger files, and publish the results and the report.

    Args:
        bridge_file: The path of the bridge's YAML file.
        inbox: A folder or URL to read in place of the bridge file's.
        store: A folder or URL to publish to in place of the bridge file's.
        notify: Whether to send new and cleared alerts to the bridge's notification blocks.
        unattended: Whether this is a service's run, which judges a silent logger by the clock.
    """
    bridge = load_bridge(bridge_file, inbox, store)
    apply_credentials(bridge)
    bridge_store = Store(bridge.store_location, bridge.id)
    bridge_store.prepare()
    with (
        Lock(bridge_store, owner=flow_run.get_id() or "") as lock,
        workplace() as place,
        place.workers(bridge.service) as workers,
    ):
        _close_abandoned(lock.abandoned)
        ctx = Context(bridge, bridge_store, workers, place.progress)
        published = assess(ctx, unattended=unattended, still_ours=lock.check)
        if notify:
            announce_alerts(ctx, published)
        show_summary(ctx, published)
    if flow_run.get_parent_flow_run_id() is None:
        _update_fleet(bridge, None, unattended=unattended)
    return published.results
