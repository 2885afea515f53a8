"""A passage as a stored object: Parquet with one row per trace."""

import numpy as np
import pyarrow as pa

from spanwatch.signals.passage import Passage, Trace
from spanwatch.store.store import Store
from spanwatch.store.tables import arrow_to_parquet, parquet_to_arrow

_SAMPLES = pa.list_(pa.float32())


def put_passage(store: Store, passage: Passage) -> str:
    """Store a passage that has at least one trace, and return its digest."""
    named = [("stress", *item) for item in passage.stress.items()]
    named += [("acceleration", *item) for item in passage.acceleration.items()]
    traces = [trace for _, _, trace in named]
    planes = [np.empty(0) if t.plane_stress is None else t.plane_stress.ravel() for t in traces]
    table = pa.table(
        {
            "quantity": [quantity for quantity, _, _ in named],
            "sensor": [sensor for _, sensor, _ in named],
            "rate_hz": [float(t.rate_hz) for t in traces],
            "offset_s": [float(t.offset_s) for t in traces],
            "noise": [float(t.noise) for t in traces],
            "clipped": [bool(t.clipped) for t in traces],
            "values": pa.array([t.values.astype(np.float32) for t in traces], _SAMPLES),
            "plane_stress": pa.array([plane.astype(np.float32) for plane in planes], _SAMPLES),
            "on_s": [float(passage.on_s)] * len(traces),
            "off_s": [float(passage.off_s)] * len(traces),
            "complete": [bool(passage.complete)] * len(traces),
        }
    )
    return store.put(
        arrow_to_parquet(
            table,
            use_dictionary=False,
            use_byte_stream_split=["values.list.element", "plane_stress.list.element"],
            write_statistics=False,
            store_schema=False,
        )
    )


def get_passage(store: Store, digest: str) -> Passage:
    table = parquet_to_arrow(store.get(digest))
    rows = table.drop_columns(["values", "plane_stress"]).to_pylist()
    traces: dict[str, dict[str, Trace]] = {"stress": {}, "acceleration": {}}
    for row, values, plane in zip(rows, table["values"], table["plane_stress"], strict=True):
        plane_stress = plane.values.to_numpy().astype(float)
        traces[row["quantity"]][row["sensor"]] = Trace(
            values=values.values.to_numpy().astype(float),
            rate_hz=row["rate_hz"],
            offset_s=row["offset_s"],
            noise=row["noise"],
            clipped=row["clipped"],
            plane_stress=plane_stress.reshape(3, -1) if plane_stress.size else None,
        )
    return Passage(
        stress=traces["stress"],
        acceleration=traces["acceleration"],
        on_s=rows[0]["on_s"],
        off_s=rows[0]["off_s"],
        complete=rows[0]["complete"],
    )
