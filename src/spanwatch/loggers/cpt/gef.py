"""The Dutch Geotechnical Exchange Format, in which a number says what each column is."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spanwatch.loggers.cpt.columns import Column, Columns, reading
from spanwatch.outcome import InputError
from spanwatch.supports.piles.soil import Array

# Quantity numbers of GEF-CPT-Report.
PENETRATION, CONE, SLEEVE, CORRECTED_DEPTH = 1, 2, 3, 11
PREDRILLED_VARIABLE = 13

# By keyword: the line and the text of each time it is given.
Header = dict[str, list[tuple[int, str]]]


def read_gef(file: str, lines: Sequence[str]) -> dict[str, Columns]:
    header, start = _header(file, lines)
    described = _entries(file, header, "COLUMNINFO", 4)
    values = _values(file, lines, start, header, len(described))
    voids = {
        reading(file, line, place): reading(file, line, void)
        for line, (place, void, *_) in _entries(file, header, "COLUMNVOID", 2)
    }
    columns = {}
    for line, (place, unit, heading, *_, quantity) in described:
        if (at := reading(file, line, place)) not in range(1, len(described) + 1):
            raise InputError(f"{file}, line {line}: there is no column {place}; correct it")
        given = values[:, int(at) - 1]
        given = np.where(given == voids.get(at, np.nan), np.nan, given)
        # Some programs write a unit with its name after it: "MPa (megaPascal)".
        columns[reading(file, line, quantity)] = Column(heading, unit.partition("(")[0], given)

    depths = [
        columns[quantity] for quantity in (CORRECTED_DEPTH, PENETRATION) if quantity in columns
    ]
    if not depths or CONE not in columns:
        raise InputError(
            f"{file}: no #COLUMNINFO gives a penetration length (quantity 1) and a cone "
            "resistance (quantity 2); give the GEF file of a cone test"
        )
    depth, cone = depths[0] if np.isfinite(depths[0].values).any() else depths[-1], columns[CONE]
    for line, (variable, value, *_) in _entries(file, header, "MEASUREMENTVAR", 2):
        if reading(file, line, variable) == PREDRILLED_VARIABLE:
            in_hole = np.abs(depth.values) < abs(reading(file, line, value))
            cone = replace(cone, values=np.where(in_hole, np.nan, cone.values))
    return {_text(header, "TESTID") or "": Columns(depth, cone, columns.get(SLEEVE))}


def _header(file: str, lines: Sequence[str]) -> tuple[Header, int]:
    header: Header = defaultdict(list)
    for line, text in enumerate(lines, 1):
        keyword, _, value = text.partition("=")
        keyword = keyword.strip().lstrip("# ").upper()
        if keyword == "EOH":
            return header, line
        header[keyword].append((line, value.strip()))
    raise InputError(f"{file} has no #EOH= line, so it is cut short; copy it again")


def _text(header: Header, keyword: str) -> str:
    return header[keyword][0][1] if header[keyword] else ""


def _entries(file: str, header: Header, keyword: str, fields: int) -> list[tuple[int, list[str]]]:
    entries = [(line, [part.strip() for part in text.split(",")]) for line, text in header[keyword]]
    for line, parts in entries:
        if len(parts) < fields:
            raise InputError(f"{file}, line {line}: #{keyword} needs {fields} values; correct it")
    return entries


def _values(file: str, lines: Sequence[str], start: int, header: Header, width: int) -> Array:
    separator = _text(header, "COLUMNSEPARATOR") or None
    record_end = _text(header, "RECORDSEPARATOR") or "\n"
    # A column of remarks may follow the numbers.
    has_remarks = bool(header["COLUMNTEXT"])
    rows = []
    for line, text in enumerate(lines[start:], start + 1):
        for record in filter(str.strip, text.split(record_end)):
            cells = record.split(separator)
            if len(cells) < width or ("".join(cells[width:]).strip() and not has_remarks):
                raise InputError(
                    f"{file}, line {line}: the header describes {width} columns, and this line "
                    "has another number; correct it, or copy the file again"
                )
            rows.append([reading(file, line, cell) for cell in cells[:width]])
    return np.array(rows).reshape(len(rows), width)
