"""Campbell Scientific's text format: a line of origin, then names, units and processing."""

import re
from collections.abc import Sequence

from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Format, Recording, without_samples
from spanwatch.loggers.source import Source
from spanwatch.loggers.text.cells import Kind, split
from spanwatch.loggers.text.decimal_mark import find_decimal
from spanwatch.loggers.text.decoding import opening_text
from spanwatch.loggers.text.layout import SEPARATORS, Layout, is_remark, is_time_name
from spanwatch.loggers.text.record import (
    SETTINGS,
    declared_layout,
    open_text,
    text_recording,
)
from spanwatch.loggers.text.time_columns import TimeColumns, find_time

NAME = "toa5"
_HEADER_ROWS = 4
# The header gives the layout, so a short look at the rows will do.
_SAMPLE_LINES = 24


def recognises(head: bytes) -> bool:
    return bool(re.match(r'"?TOA5"? *[,;\t|]', opening_text(head[:200]), re.IGNORECASE))


def read(source: Source, options: ReadOptions) -> Recording:
    text = open_text(source, options)
    lines = text.lines(_SAMPLE_LINES)
    # The row of processing may be all empty cells, so only lines with nothing at all are passed.
    rows = [at for at, line in enumerate(lines) if line.strip(" ")][:_HEADER_ROWS]
    if len(rows) < _HEADER_ROWS:
        return without_samples(NAME)
    separator = min(
        (mark for mark in SEPARATORS[:-1] if mark in lines[rows[0]]), key=lines[rows[0]].index
    )
    # Someone may have put a title between the logger's line and the names.
    named = next((at for at, line in enumerate(lines[:8]) if "TIMESTAMP" in line.upper()), rows[1])
    rows[1:] = [at for at in range(max(named, rows[1]), len(lines)) if lines[at].strip(" ")][:3]
    if len(rows) < _HEADER_ROWS:
        return without_samples(NAME)
    names, units = (split(lines[at], separator) for at in rows[1:3])
    while names and not names[-1]:
        names.pop()
    if len(units) < len(names) or any(units[len(names) :]) or not all(names):
        raise source.refusal(
            "the rows of names and of units do not match; collect the file again", rows[2] + 1
        )
    is_data = not is_remark(lines[rows[3]]) and lines[rows[3]].lstrip('"')[:1].isdigit()
    header = rows[3] if is_data else rows[3] + 1
    layout = declared_layout(lines, header, separator, list(zip(names, units, strict=False)))
    decimal = find_decimal(source, layout, options.decimal, SETTINGS["decimal"])
    time = TimeColumns()
    if layout.sample and (any(map(is_time_name, names)) or options.time_column):
        time = find_time(source, layout, decimal, options, SETTINGS)
    if layout.sample and not time.places and not options.rate_hz:
        if len(layout.sample) == 1 and len(layout.sample[0]) < len(names):
            return without_samples(NAME)
        raise source.refusal(
            "it has no readable TIMESTAMP; collect it again with time stamps, or give the "
            "sampling rate as logger.rate_hz",
            header + 1,
        )
    places = [at for at in _channel_places(layout, lines[header:]) if at not in time.places]
    rate_hz = None if time.places else options.rate_hz
    return text_recording(NAME, text, layout, decimal, time, places, rate_hz)


def _channel_places(layout: Layout, rows: Sequence[str]) -> list[int]:
    """Measurements are written bare. Text, bit flags and times are in quotes, digits or not."""
    quoted, bare = set(), set()
    for line in rows[:4]:
        cells = re.findall(rf'(?:^|[{layout.separator}]) *("[^"]*"|[^{layout.separator}]*)', line)
        for place, cell in enumerate(cells):
            if re.fullmatch(r'"\d+"', cell):
                quoted.add(place)
            elif cell[:1].isdigit() or cell[:1] == "-":
                bare.add(place)
    # A file that was saved again with everything in quotes tells nothing by them.
    texts = quoted - bare if bare else set()
    return [
        place
        for place, column in enumerate(layout.columns)
        if column.name.upper() not in ("TIMESTAMP", "RECORD")
        and column.kind in (Kind.NUMBER, Kind.BLANK)
        and place not in texts
    ]


FORMAT = Format(NAME, recognises, read)
