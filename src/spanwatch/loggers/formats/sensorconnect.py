"""MicroStrain SensorConnect's CSV: sections of settings, DATA_START, then one wide table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Block, Format, Group, Recording, without_samples
from spanwatch.loggers.source import Source, scratch
from spanwatch.loggers.text.cells import Decimal, split
from spanwatch.loggers.text.decoding import chunks, opening_text
from spanwatch.loggers.text.record import (
    LONGEST_HEADER_LINES,
    SAMPLE_LINES,
    SETTINGS,
    TextFile,
    declared_layout,
    open_text,
    text_recording,
)
from spanwatch.loggers.text.time_columns import find_time

NAME = "sensorconnect"
_FLAG = ":valid"
_RATES_HZ = {"hz": 1.0, "khz": 1e3}


def recognises(head: bytes) -> bool:
    return bool(re.search(r'(?m)^"?(?:FILE|SESSION)_INFO\b', opening_text(head[:200])))


def read(source: Source, options: ReadOptions) -> Recording:
    text = open_text(source, options)
    lines = text.lines(LONGEST_HEADER_LINES)
    start = next((at for at, line in enumerate(lines) if "DATA_START" in line[:12]), None)
    if start is None and len(lines) >= SAMPLE_LINES and lines[-1][:1].isdigit():
        raise source.refusal("it has no line DATA_START; export it again")
    header = next((at + 1 for at in range(start or 0, len(lines))[1:] if lines[at].strip()), None)
    if start is None or header is None:
        return without_samples(NAME)
    marked = re.match(r'"?\w+"? *([,;\t])', lines[header - 1])
    if not marked:
        raise source.refusal("the headings do not begin with the time; export it again", header)
    separator = marked[1]
    settings = {row[0]: row[1:] for line in lines[:start] if (row := split(line, separator))}
    names = split(lines[header - 1], separator)
    while not names[-1]:
        names.pop()
    described = [
        dict(zip(settings.get("Channel", []), settings.get(n, []), strict=False)) for n in names
    ]
    units = [one.get("UnitSymbol") or one.get("Unit") for one in described]
    lines = lines[: header + SAMPLE_LINES]
    layout = declared_layout(lines, header, separator, list(zip(names, units, strict=True)))
    if not layout.sample:
        return without_samples(NAME)
    pattern = "".join(settings.get("DateTimeFormat", [])).upper()
    if pattern[:1] in ("D", "M"):
        text = replace(text, options=replace(options, day_first=pattern[0] == "D"))
    decimal: Decimal = "." if separator == "," else "either"
    time = find_time(source, layout, decimal, replace(text.options, time_column=names[0]), SETTINGS)
    # Another zone is named as Windows shows it, so it is left to the bridge file.
    time = replace(time, is_utc=settings.get("TimeZone", ["UTC"])[:1] == ["UTC"])
    is_cut = b"\n" not in source.bytes_at(source.size - 2, 2) and not names[-1].endswith(_FLAG)
    text = _whole_lines(text) if is_cut else text
    table = text_recording(NAME, text, layout, decimal, time, range(1, len(names)))
    table.notes.extend(["the last line has no line end and was left out"] * is_cut)
    rates = [one.get("SampleRate", "") for one in described]
    return _by_node_and_rate(table, names[1:], rates[1:])


def _whole_lines(text: TextFile) -> TextFile:
    """Its numbers vary in length, so nothing else shows that the last has all its digits."""
    lines = (
        part for part in chunks(text.source, text.encoding, text.options) if part[-1:] == b"\n"
    )
    encoding = replace(text.encoding, name=text.encoding.of_chunks)
    return replace(text, source=scratch(text.source.name, lines), encoding=encoding)


def _by_node_and_rate(table: Recording, names: Sequence[str], rates: Sequence[str]) -> Recording:
    """Each row has cells only for the channels that were sampled at its time."""
    rows = [row for row, name in enumerate(names) if not name.endswith(_FLAG)]
    flags = {row: names.index(names[row] + _FLAG) for row in rows if names[row] + _FLAG in names}
    lots = [
        list(lot)
        for _, lot in groupby(rows, lambda row: (names[row].partition(":")[0], rates[row]))
    ]

    def blocks() -> Iterator[Block]:
        for block in table.blocks():
            is_filled = ~np.isnan(block.values)
            for row, flag in flags.items():
                block.values[row, block.values[flag] == 0] = np.nan
            for number, lot in enumerate(lots):
                own = is_filled[lot].any(axis=0)
                yield Block(number, block.time_ns[own], block.values[lot][:, own])

    channels = table.channels
    groups = (Group(tuple(channels[row] for row in lot), _rate_hz(rates[lot[0]])) for lot in lots)
    return replace(table, groups=tuple(groups), blocks=blocks, detected={})


def _rate_hz(cell: str) -> float | None:
    found = re.fullmatch(r"([1-9]\d{0,5}(?:\.\d+)?) ?(k?hz)", cell.lower())
    return float(found[1]) * _RATES_HZ[found[2]] if found else None


FORMAT = Format(NAME, recognises, read)
