"""Dewesoft's data files, read by Dewesoft's own library, since their layout is not published."""

import ctypes
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.binary.apart import append, copied_apart
from spanwatch.loggers.binary.series import (
    Axis,
    Run,
    Series,
    Stored,
    even_axis,
    nanoseconds,
    no_values,
    recording_of,
    windows_date_ns,
)
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Channel, Format, Recording, listed, require_extra
from spanwatch.loggers.source import Source

NAME = "dewesoft"
_DOUBLE = np.dtype("<f8")
_PIECE_SAMPLES = 1 << 20
_LAST_REAL_TYPE = 8


def read(source: Source, options: ReadOptions) -> Recording:
    require_extra(source, "a Dewesoft file", "dwdatareader", "dewesoft")
    numbers, told = copied_apart(source, copy_channels, options.limits)
    start_ns = windows_date_ns(source, told["start_days"])
    axes: dict[int, Axis] = {}
    series, withheld = [], []
    for entry in told["channels"]:
        channel = Channel(entry["name"], entry["unit"] or None, entry["long_name"])
        if "values" not in entry:
            withheld.append(channel.name)
            series.append(Series(channel, Axis("utc", 0), no_values))
            continue
        if entry["times"] not in axes:
            axes[entry["times"]] = _axis(source, numbers, entry, start_ns)
        values = Stored(numbers, entry["values"], _DOUBLE)
        series.append(Series(channel, axes[entry["times"]], values))
    notes = [f"Dewesoft's library gives no values of {listed(withheld)}"] if withheld else []
    return recording_of(NAME, series, notes)


def _axis(source: Source, numbers: Source, entry: dict[str, Any], start_ns: int) -> Axis:
    """Triggered storing leaves gaps even in a channel with a rate."""
    seconds, samples = Stored(numbers, entry["times"], _DOUBLE), entry["samples"]

    def stamps(first: int, stop: int) -> NDArray:
        return start_ns + nanoseconds(source, seconds(first, stop))

    span_s = seconds(samples - 1, samples)[0] - seconds(0, 1)[0]
    if entry["rate_hz"] and abs(span_s * entry["rate_hz"] - (samples - 1)) < 0.5:
        return even_axis(source, "utc", samples, Run(0, int(stamps(0, 1)[0]), 1 / entry["rate_hz"]))
    return Axis("utc", samples, stamps=stamps)


def copy_channels(path: str, stream: IO[bytes]) -> dict[str, Any]:
    """Runs in a process of its own. Spectra, text and video are no channels here."""
    import dwdatareader

    channels = []
    times: dict[object, int] = {}
    with dwdatareader.DWFile(path) as file:
        for number, channel in enumerate(file.values()):
            if channel.array_size != 1 or channel.data_type > _LAST_REAL_TYPE:
                continue
            entry = {"name": channel.name, "unit": channel.unit, "long_name": channel.long_name}
            channels.append(entry)
            samples, rate_hz = channel.number_of_samples, channel.sample_rate
            if not samples:
                continue
            try:
                values = append(stream, (piece for piece, _ in _pieces(channel)))
            except dwdatareader.DWError as error:
                if error.status != dwdatareader.DWStatus.DWSTAT_ERROR_CAN_NOT_SUPPORTED:
                    raise
                continue
            key = (rate_hz, samples) if rate_hz else number
            if key not in times:
                times[key] = append(stream, (piece for _, piece in _pieces(channel)))
            entry |= {"samples": samples, "rate_hz": rate_hz, "values": values, "times": times[key]}
        start = file.info.start_store_time - file.info.epoch
    return {"start_days": start.total_seconds() / 86_400, "channels": channels}


def _pieces(channel: Any) -> Iterator[tuple[NDArray, NDArray]]:
    """Values and times. The wrapper's own generator drops samples whose times repeat."""
    import dwdatareader

    samples = channel.number_of_samples
    for first in range(0, samples, _PIECE_SAMPLES):
        values, times = np.full((2, min(_PIECE_SAMPLES, samples - first)), np.nan)
        status = dwdatareader.DLL.DWIGetScaledSamples(
            channel.dwFile.reader_handle,
            channel.index,
            ctypes.c_longlong(first),
            ctypes.c_longlong(len(values)),
            values.ctypes,
            times.ctypes,
        )
        if status:
            raise dwdatareader.DWError(status)
        yield values, times


FORMAT = Format(NAME, lambda head: head.startswith(b"MULTI_STREAM_FILE_VER"), read)
