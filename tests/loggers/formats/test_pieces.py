"""A file gives the same samples however small the pieces in which it is read."""

import numpy as np
import pytest

from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples
from tests.loggers.formats.specimens import specimens

VALUES = writers.wave(1500)
FILES = specimens(VALUES, -VALUES)
SIZES = {
    "binary.series.BLOCK_VALUES": 444,
    "binary.series._READ_BYTES": 100,
    "binary.records._PIECE_BYTES": 1000,
    "binary.tdms_values._READ_BYTES": 100,
    "binary.matlab_5._PIECE_BYTES": 100,
    "formats.tob3._PIECE_BYTES": 1000,
    "formats.uff58._PIECE_BYTES": 1000,
    "formats.parquet.BLOCK_VALUES": 444,
    "recording.BLOCK_VALUES": 444,
    "text.decoding.CHUNK_BYTES": 1000,
}


@pytest.mark.parametrize("name", FILES)
def test_small_pieces_give_every_sample_once(read, monkeypatch, name):
    for constant, size in SIZES.items():
        monkeypatch.setattr(f"spanwatch.loggers.{constant}", size)
    result = read(FILES[name])
    start_ns = 0 if name.startswith("matlab") else writers.START_NS
    assert_samples(result["S1"], VALUES, np.arange(1500) / 100, start_ns)
    assert max(len(block.time_ns) for block in result.recording.blocks()) < 500
