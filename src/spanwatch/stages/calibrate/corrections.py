"""How far each known train's filtered static peaks lie from the true ones."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import pandas as pd

from spanwatch.dynamics.rebuilt import Rebuilder
from spanwatch.hashing import key_of
from spanwatch.stages.calibrate.identify import Era
from spanwatch.stages.context import Context
from spanwatch.stages.typed_tables import stacked
from spanwatch.store import Store
from spanwatch.store.ledger import Rows
from spanwatch.store.passages import get_passage
from spanwatch.traffic.loads import KnownTrain
from spanwatch.traffic.recording import record

VERSION = 1

COLUMNS = {"event": "str", "sensor": "str", "tension_mpa": float, "compression_mpa": float}


def corrections(ctx: Context, eras: Sequence[tuple[Era, Mapping[str, Rebuilder]]]) -> pd.DataFrame:
    """What to add to the filtered peak in each sense, for each era's trains at these gauges."""
    return stacked([part for pair in eras for part in _of_era(ctx, *pair)], COLUMNS)


def _of_era(ctx: Context, era: Era, rebuilders: Mapping[str, Rebuilder]) -> Iterator[pd.DataFrame]:
    """A train's key holds only its own gauges' lines, so a new gauge re-reads no old train."""
    own = [tuple(g for g in gauges if g in rebuilders) for gauges in era.known["gauges"]]
    lines = {gauge: key_of(rebuilder) for gauge, rebuilder in rebuilders.items()}
    keys = {gauges: key_of([(g, lines[g]) for g in gauges]) for gauges in set(own) if gauges}
    trains = era.known.assign(key=era.known["passage"] + [keys.get(gauges, "") for gauges in own])
    trains = trains[[bool(gauges) for gauges in own]]
    if trains.empty:
        return
    jobs = {row.key: (row.passage, era.train(row)) for row in trains.itertuples()}
    settings = (era.search, era.reference)
    rows = ctx.per_item("static peaks", VERSION, settings, jobs, partial(_correct, rebuilders))
    yield trains[["event", "key"]].astype({"key": rows["key"].dtype}).merge(rows, on="key")


def _correct(
    rebuilders: Mapping[str, Rebuilder], store: Store, job: tuple[str, KnownTrain]
) -> Rows:
    digest, train = job
    cutoffs_hz = {gauge: rebuilder.cutoff_hz for gauge, rebuilder in rebuilders.items()}
    recording = record(get_passage(store, digest), cutoffs_hz)
    time_s, rows = recording.time_s[recording.loaded], []
    for row, gauge in enumerate(recording.gauges):
        filtered = recording.static_mpa[row, recording.loaded]
        static = rebuilders[gauge].static(train, time_s, recording.total_mpa[row, recording.loaded])
        rows.append(
            {
                "sensor": gauge,
                "tension_mpa": static.max() - filtered.max(),
                "compression_mpa": filtered.min() - static.min(),
            }
        )
    return rows
