"""A piece of a logger file as a stored object: Parquet with `time_ns` and a column per channel."""

from collections import OrderedDict

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from spanwatch.signals.passage import Floats
from spanwatch.store.store import Store
from spanwatch.store.tables import arrow_to_parquet

# Values in one piece: 16 MB as floats. No step of a run holds more than a few pieces at once.
PIECE_VALUES = 2_000_000
# Single precision is kept where its rounding is below this share of the channel's range.
HARMLESS_ROUNDING = 1e-3
CACHE_BYTES = 64_000_000


def put_samples(store: Store, time_ns: NDArray[np.int64], values: Floats) -> str:
    """Store channels × samples under the channels' row numbers, and return the digest."""
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    rounding = np.finfo(np.float32).eps * np.fmax(high, -low)
    needs_double = (high > low) & (rounding > HARMLESS_ROUNDING * (high - low))
    columns = {
        str(row): channel if double else channel.astype(np.float32)
        for row, (channel, double) in enumerate(zip(values, needs_double, strict=True))
    }
    encodings = dict.fromkeys(columns, "BYTE_STREAM_SPLIT") | {"time_ns": "DELTA_BINARY_PACKED"}
    return store.put(
        arrow_to_parquet(
            pa.table({"time_ns": time_ns, **columns}),
            use_dictionary=False,
            column_encoding=encodings,
            write_statistics=False,
            store_schema=False,
        )
    )


class SampleCache:
    """Reads stored pieces, keeping the last used in memory up to a fixed size."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._pieces: OrderedDict[tuple[str, tuple[int, ...]], pa.Table] = OrderedDict()

    def channel(self, digest: str, row: int, among: tuple[int, ...]) -> NDArray[np.floating]:
        """One channel of a piece. `among` are the rows that will be wanted with it."""
        key = (digest, among)
        if key not in self._pieces:
            file = pq.ParquetFile(pa.BufferReader(self._store.get(digest)))
            piece = file.read([str(row) for row in among], use_threads=False).combine_chunks()
            room = CACHE_BYTES - piece.nbytes
            while self._pieces and sum(held.nbytes for held in self._pieces.values()) > room:
                self._pieces.popitem(last=False)
            self._pieces[key] = piece
        self._pieces.move_to_end(key)
        return self._pieces[key][str(row)].chunk(0).to_numpy()
