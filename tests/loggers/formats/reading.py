"""Every sample of a file, for comparing with what was written."""

from typing import NamedTuple

import numpy as np

from spanwatch.loggers import ReadOptions, open_recordings
from tests.loggers.formats.writers import START_NS


class Samples(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    unit: str | None


class Read(dict):
    """Samples by the channel's name, to which its number is added where names repeat."""

    recording = None

    @property
    def notes(self):
        return " ".join(self.recording.notes)


def samples_of(path, **options):
    (recording,) = open_recordings(path, ReadOptions(**options))
    blocks, read = list(recording.blocks()), Read()
    read.recording = recording
    for number, group in enumerate(recording.groups):
        own = [block for block in blocks if block.group == number]
        times = np.concatenate([np.empty(0, np.int64), *(block.time_ns for block in own)])
        for row, channel in enumerate(group.channels):
            values = np.concatenate([np.empty(0), *(block.values[row] for block in own)])
            name = f"{channel.name} {len(read) + 1}" if channel.name in read else channel.name
            read[name] = Samples(times, values, channel.unit)
    return read


def assert_samples(samples, values, seconds, start_ns=START_NS, within_ns=1):
    np.testing.assert_array_equal(samples.values, values)
    np.testing.assert_allclose(samples.times - start_ns, np.multiply(seconds, 1e9), 0, within_ns)
