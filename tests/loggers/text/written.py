"""One known record, to be written in many ways and read back."""

import io
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import openpyxl

from spanwatch.loggers import ReadOptions, open_recordings

ROWS = 150
START = datetime(2024, 3, 15, 12, 59, 59)
MOMENTS = [START + timedelta(milliseconds=10 * row) for row in range(ROWS)]
ELAPSED_NS = 10_000_000 * np.arange(ROWS)
START_NS = 1_710_507_599 * 10**9
VALUES = np.round(np.random.default_rng(0).normal([1100, 0, 12], [300, 0.02, 1], (ROWS, 3)).T, 4)
HEADINGS = ("Time", "S1 (µε)", "A1 (m/s²)", "Air (°C)")
CHANNELS = [("S1", "µε"), ("A1", "m/s²"), ("Air", "°C")]


def lines(stamp="%Y-%m-%d %H:%M:%S.%f", number="{:.4f}".format, separator=",", headings=HEADINGS):
    """`stamp` is a strftime pattern, or a function of the row."""
    stamps = [stamp(row) if callable(stamp) else f"{at:{stamp}}" for row, at in enumerate(MOMENTS)]
    rows = [[text, *map(number, values)] for text, values in zip(stamps, VALUES.T, strict=True)]
    return [separator.join(row) for row in ([headings] if headings else []) + rows]


def text(*arguments, **options):
    return "\n".join(lines(*arguments, **options)) + "\n"


def toa5():
    header = '"TOA5","Bridge","CR6","1","Std","CPU:a.CR6","0","Fast"\r\n'
    header += '"TIMESTAMP","RECORD","S1","A1","Air"\r\n"TS","RN","µε","m/s²","°C"\r\n'
    header += '"","","Smp","Smp","Smp"\r\n'

    def stamp(row):  # Campbell drops the zeros that end a fraction.
        whole, fraction = f"{MOMENTS[row]:%Y-%m-%d %H:%M:%S.%f}".split(".")
        return f'"{whole}{f".{fraction}".rstrip(".0")}",{row}'

    return header + "\r\n".join(lines(stamp, headings=None)) + "\r\n"


def workbook(*sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@dataclass
class Read:
    format: str
    clock: str
    channels: list
    time_ns: np.ndarray
    values: np.ndarray
    notes: list


def read(folder, content, **options):
    path = folder / "record.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    (recording,) = open_recordings(path, ReadOptions(**options))
    blocks = list(recording.blocks())
    return Read(
        recording.format,
        recording.clock,
        [(channel.name, channel.unit) for channel in recording.channels],
        np.concatenate([block.time_ns for block in blocks] or [np.empty(0, np.int64)]),
        np.hstack([block.values for block in blocks] or [np.empty((len(recording.channels), 0))]),
        recording.notes,
    )
