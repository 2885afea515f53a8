"""National Instruments' TDMS: groups of channels, written in segments."""

import logging
from collections.abc import Sequence
from itertools import groupby
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.binary.cursor import cursor_on
from spanwatch.loggers.binary.series import (
    Axis,
    Reader,
    Run,
    Series,
    even_axis,
    joined,
    nanoseconds,
    no_values,
    on_one_clock,
    recording_of,
)
from spanwatch.loggers.binary.tdms_objects import (
    PLAIN,
    SECONDS_TO_1970,
    TIMESTAMP,
    Moment,
    seconds_and_ns,
)
from spanwatch.loggers.binary.tdms_segments import Node, Segments
from spanwatch.loggers.binary.time_vectors import is_time_vector, vector_axis
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Channel, Format, Recording, listed, require_extra
from spanwatch.loggers.source import Source

NAME = "tdms"
# LabVIEW's zero is 1904. A start in its first ten years is a time that was counted from nothing.
_FIRST_DATE_NS = (10 * 365 * 86_400 - SECONDS_TO_1970) * 10**9
# A program that stamps each write with the computer's clock is this unsteady without any gap.
_JITTER_S = 0.05
_MOST_SCALES = 100

Nodes = dict[tuple[str, ...], Node]


def read(source: Source, options: ReadOptions) -> Recording:
    if source.head(4) == b"TDSh":
        raise source.refusal(
            "it is only the index of a TDMS file; leave it out with logger.pattern: '*.tdms'"
        )
    with cursor_on(source) as cursor:
        segments = Segments(cursor, options)
        segments.scan()
    notes = ["it is unfinished, and was read as far as it is whole"] * segments.is_cut
    filled = [node for node in segments.nodes.values() if node.samples]
    order = {name: at for at, name in enumerate(dict.fromkeys(node.names[0] for node in filled))}
    filled.sort(key=lambda node: order[node.names[0]])
    untimed: list[str] = []
    groups = [
        _group(source, list(nodes), segments.nodes, options, notes, untimed)
        for _, nodes in groupby(filled, lambda node: node.names[0])
    ]
    series = [one for group in _records_joined(groups) for one in group]
    if untimed and not series:
        raise source.refusal(
            f"nothing gives the times of {listed(untimed)}; name a channel with "
            "logger.time_column, or give the sampling rate as logger.rate_hz"
        )
    if untimed:
        notes.append(f"channels without times were left out: {listed(untimed)}")
    return recording_of(NAME, on_one_clock(series, notes), notes)


def _group(
    source: Source,
    nodes: Sequence[Node],
    all_nodes: Nodes,
    options: ReadOptions,
    notes: list[str],
    untimed: list[str],
) -> list[Series]:
    columns = [(node, _channel(node), _reader(source, node, all_nodes, notes)) for node in nodes]
    clocks: dict[int, Axis] = {}
    measured = []
    for node, channel, values in columns:
        if _is_stamps(node):
            axis = Axis("utc", node.samples, stamps=_stamps(source, node))
        elif is_time_vector(channel, values, node.samples, options):
            axis = vector_axis(source, channel, values, node.samples, options)
        else:
            measured.append((node, channel, values))
            continue
        if options.time_column == channel.name or node.samples not in clocks:
            clocks[node.samples] = axis
    series = []
    for node, channel, values in measured:
        own, clock = _waveform_axis(source, node), clocks.get(node.samples)
        # A plain array that went through a waveform gets a step of one second and no date.
        is_default = own is None or (own.clock == "elapsed" and own.rate_hz == 1)
        if clock and (own is None or own.clock == "elapsed" or options.time_column):
            own = clock
        elif is_default and options.rate_hz:
            own = even_axis(source, "elapsed", node.samples, Run(0, 0, 1 / options.rate_hz))
        if own is None:
            untimed.append(channel.name)
        else:
            series.append(Series(channel, own, values))
    return series


def _channel(node: Node) -> Channel:
    unit = node.properties.get("unit_string") or node.properties.get("NI_UnitDescription")
    return Channel(node.names[1], str(unit) if unit else None, "/".join(node.names))


def _is_stamps(node: Node) -> bool:
    return any(lane.dtype == TIMESTAMP for lane in node.lanes.values())


def _stamps(source: Source, node: Node) -> Reader:
    def stamps(first: int, stop: int) -> NDArray:
        seconds, fraction_ns = seconds_and_ns(next(iter(node.lanes.values()))(first, stop))
        nanoseconds(source, seconds)
        return seconds * 10**9 + fraction_ns

    return stamps


def _waveform_axis(source: Source, node: Node) -> Axis | None:
    """A start that is set anew before more values is theirs. Set after the last, it is a mend."""
    timings = [(at, timing) for at, timing in node.timings.items() if timing[2] is not None]
    if not timings or node.properties.get("wf_xunit_string", "s") not in ("s", "", "sec"):
        return None
    runs: list[Run] = []
    stated_ns, is_dated = None, False
    for at, (start, offset_s, step_s) in timings:
        has_date = isinstance(start, Moment) and start > _FIRST_DATE_NS
        zero_ns = 0 if has_date or not isinstance(start, Moment) else -SECONDS_TO_1970 * 10**9
        start_ns = (start if isinstance(start, Moment) else 0) - zero_ns
        start_ns += round(float(offset_s or 0) * 1e9)
        if not runs or has_date != is_dated or (at >= node.samples and len(runs) == 1):
            runs, is_dated = [Run(0, start_ns, float(step_s))], has_date
        elif at < node.samples:
            last = runs[-1]
            due_ns = last.start_ns + round((at - last.first) * last.step_s * 1e9)
            slack_ns = max(_JITTER_S, last.step_s / 2) * 1e9
            goes_on = start_ns == stated_ns or abs(start_ns - due_ns) <= slack_ns
            if not goes_on or step_s != last.step_s:
                runs.append(Run(at, due_ns if goes_on else start_ns, float(step_s)))
        stated_ns = start_ns
    return even_axis(source, "utc" if is_dated else "elapsed", node.samples, *runs)


def _reader(source: Source, node: Node, nodes: Nodes, notes: list[str]) -> Reader:
    """The values in their unit. DAQmx stores counts, and the scales that lead from them."""
    columns = {column.number: column for column in node.shape.columns} if node.shape else {}

    def stored(first: int, stop: int) -> dict[int, NDArray]:
        parts = {number: lane(first, stop) for number, lane in node.lanes.items()}
        for number, column in columns.items():
            if column.bit is not None:
                parts[number] = parts[number] >> column.bit & 1
        return parts

    owners = (nodes[names] for names in (node.names, node.names[:1], ()) if names in nodes)
    owner = next((owner for owner in owners if _has_scales(owner)), None)
    if owner is None and PLAIN in node.lanes:
        return lambda first, stop: stored(first, stop)[PLAIN]
    scaling = _scaling(source, owner) if owner else None
    if not scaling:
        notes.append(f"{node.names[1]} has an unknown or changing scale, and was read as missing")
        return no_values

    def scaled(first: int, stop: int) -> NDArray:
        parts = {number: part.astype(np.float64) for number, part in stored(first, stop).items()}
        return scaling.scale(SimpleNamespace(data=parts.get(PLAIN), scaler_data=parts))

    return scaled


def _has_scales(node: Node) -> bool:
    properties = node.properties
    is_scaled = properties.get("NI_Scaling_Status") == "scaled"
    stated = properties.get(
        "NI_Number_Of_Scales", any(k.startswith("NI_Scale[") for k in properties)
    )
    return bool(stated) and not is_scaled


def _scaling(source: Source, owner: Node) -> Any:
    require_extra(source, "a TDMS file of unscaled counts", "nptdms", "tdms")
    from nptdms.scaling import get_scaling

    logging.getLogger("nptdms.scaling").setLevel(logging.ERROR)  # Its warning becomes a note.
    if owner.is_rescaled or int(owner.properties.get("NI_Number_Of_Scales", 0)) > _MOST_SCALES:
        return None
    return get_scaling(owner.properties, {}, {})


def _records_joined(groups: Sequence[list[Series]]) -> list[list[Series]]:
    """Groups that repeat the channels of the one before, at a later time, are its next records."""
    chains: list[list[list[Series]]] = []
    for group in filter(None, groups):
        earlier = next((chain for chain in reversed(chains) if _follows(chain[-1], group)), None)
        if earlier is None:
            chains.append([group])
        else:
            earlier.append(group)
    return [joined(chain) for chain in chains]


def _follows(earlier: Sequence[Series], later: Sequence[Series]) -> bool:
    if [one.channel for one in earlier] != [one.channel for one in later]:
        return False
    before, after = earlier[0].axis, later[0].axis
    if "elapsed" in (before.clock, after.clock) or before.clock != after.clock:
        return False
    last_ns = before.times(before.samples - 1, before.samples)[0]
    is_later = after.start_ns > max(before.start_ns, last_ns - _JITTER_S * 1e9)
    return before.rate_hz == after.rate_hz and is_later


FORMAT = Format(NAME, lambda head: head.startswith((b"TDSm", b"TDSh")), read)
