"""Between Arrow and numpy by way of buffers: Arrow's own converters import pandas, slowly."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def strings(cells: Sequence[str]) -> pa.Array:
    encoded = [cell.encode() for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return string_array(offsets, b"".join(encoded))


def string_array(offsets: NDArray[np.int32], data: bytes) -> pa.Array:
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.binary(), len(offsets) - 1, buffers)


def string_parts(array: pa.Array) -> tuple[NDArray[np.int32], bytes]:
    """Where each string starts, with one more for the end, and all their bytes."""
    _, offsets, data = array.buffers()
    starts = np.frombuffer(offsets, np.int32, len(array) + 1, 4 * array.offset)
    return starts, data.to_pybytes()


def copy_into(target: NDArray, column: pa.ChunkedArray, null: float) -> None:
    """Fill `target` from a column of the same width of type, putting `null` for its nulls."""
    start = 0
    for array in column.chunks:
        if not len(array):
            continue
        part = target[start : start + len(array)]
        validity, data = array.buffers()
        part[:] = np.frombuffer(data, target.dtype, len(array), target.itemsize * array.offset)
        if array.null_count:
            valid = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")
            part[valid[array.offset : array.offset + len(array)] == 0] = null
        start += len(array)
