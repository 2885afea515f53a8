"""A cone test as a table, in CSV or a workbook."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from spanwatch.loggers.cpt.columns import MEGAPASCALS, METRES, Column, Columns, unit_key
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.table import Table, read_table

DEPTH = ("depth", "corrected depth", "z", "penetration length", "penetration", "SCPT_DPTH")
CONE = ("qc", "cone resistance", "tip resistance", "cone resistance qc", "cone", "SCPT_RES", "qt")
SLEEVE = ("fs", "sleeve friction", "local friction", "sleeve friction fs", "sleeve", "SCPT_FRES")
TEST = ("test", "test id", "location", "LOCA_ID", "cpt")


def read_tabular(file: str, content: bytes, options: ReadOptions) -> dict[str, Columns]:
    table = read_table(content, file, options, settings="soil.cpt_{}")
    depth, cone = _column(table, DEPTH, METRES), _column(table, CONE, MEGAPASCALS)
    if depth is None or cone is None:
        raise table.refusal(
            f"it is not GEF or AGS4, and its columns are {', '.join(table.names)}; head them "
            "depth_m, qc_mpa and, if there is sleeve friction, fs_kpa"
        )
    if not len(table):
        raise table.refusal("it has headings but no readings; export it again")
    sleeve = _column(table, SLEEVE, MEGAPASCALS)
    named = table.find(*TEST)
    names = np.array(table.texts(named) if named else [""] * len(table))
    tests = {}
    for name in dict.fromkeys(names.tolist()):
        (rows,) = np.nonzero(names == name)
        _require_one_test(table, depth, rows)
        tests[name] = Columns(_part(depth, rows), _part(cone, rows), sleeve and _part(sleeve, rows))
    return tests


def _column(table: Table, aliases: Sequence[str], units: Iterable[str]) -> Column | None:
    """The unit may stand in brackets, in a row of its own, or at the end of the heading."""
    endings = {"": None, **{unit_key(unit): unit for unit in units}}
    for alias in aliases:
        for ending, unit in endings.items():
            if name := table.find(f"{alias} {ending}"):
                return Column(name, table.unit(name) or unit, table.numbers(name, missing=True))
    return None


def _part(column: Column, rows: np.ndarray) -> Column:
    return replace(column, values=column.values[rows])


def _require_one_test(table: Table, depth: Column, rows: np.ndarray) -> None:
    """A depth that jumps back by a quarter of its range starts another test."""
    rows = rows[np.isfinite(depth.values[rows])]
    if len(rows) < 3:
        return
    steps = np.diff(depth.values[rows])
    back = steps * np.sign(np.median(steps)) < -np.ptp(depth.values[rows]) / 4
    if back.any():
        raise table.refusal(
            "the depth starts again here; keep one test, or name each in a column `test`",
            int(rows[back.argmax() + 1]),
        )
