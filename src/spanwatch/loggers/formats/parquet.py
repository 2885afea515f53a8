"""A table in a Parquet file."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from spanwatch.loggers.formats import delimited
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import (
    BLOCK_VALUES,
    Block,
    Channel,
    Clock,
    Format,
    Group,
    Recording,
    folded,
)
from spanwatch.loggers.source import GB, Source, scratch
from spanwatch.loggers.text.arrays import copy_into
from spanwatch.loggers.text.cells import Kind, name_and_unit
from spanwatch.loggers.text.layout import Column
from spanwatch.loggers.text.stamps import NO_TIME
from spanwatch.loggers.text.time_columns import is_counter

NAME = "parquet"
# What pandas calls an index without a name.
_UNNAMED = "__index_level_"


def read(source: Source, options: ReadOptions) -> Recording:
    with _opened(source) as file:
        fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        size_gb = 8 * file.metadata.num_rows * len(fields) / GB
    source.check_limit(len(fields) - 1, "the number of channels", options.limits, "channels")
    source.check_limit(size_gb, "the unpacked size in GB", options.limits, "unpacked_gb")
    if len({field.name for field in fields}) < len(fields):
        raise source.refusal("two of its columns have the same name; rename one")
    wanted = options.time_column and folded(options.time_column)
    times = [f for f in fields if _is_time(f.type) and wanted in (None, folded(f.name))]
    if times:
        return _typed(source, times[0], [field for field in fields if _is_number(field.type)])
    # Times as numbers or words are found as in any table.
    text = scratch(source.name, _as_text(source, fields))
    return replace(
        delimited.read(text, replace(options, encoding="utf-8", decimal=".")), format=NAME
    )


def _opened(source: Source) -> Any:
    import pyarrow.parquet

    return pyarrow.parquet.ParquetFile(
        source.path, buffer_size=1 << 18, pre_buffer=False, page_checksum_verification=True
    )


def _batches(source: Source, fields: list[pa.Field]) -> Iterator[pa.RecordBatch]:
    with _opened(source) as file:
        most, rows = BLOCK_VALUES // max(len(fields), 4), 0
        for batch in file.iter_batches(most, columns=[f.name for f in fields], use_threads=False):
            rows += batch.num_rows
            yield batch
        if rows != file.metadata.num_rows:
            raise source.damage("it has another number of rows than it says")


def _is_time(type: pa.DataType) -> bool:
    return bool(pa.types.is_timestamp(type) or pa.types.is_duration(type))


def _is_number(type: pa.DataType) -> bool:
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    return pa.types.is_null(type) or any(is_kind(type) for is_kind in kinds)


def _channel(field: pa.Field) -> Channel:
    name, unit = name_and_unit(field.name)
    stated = (field.metadata or {}).get(b"unit") or (field.metadata or {}).get(b"units")
    return Channel(name, stated.decode(errors="replace") if stated else unit, field.name)


def _numbers(batch: pa.RecordBatch, fields: list[pa.Field]) -> np.ndarray:
    values = np.empty((len(fields), batch.num_rows))
    for row, field in zip(values, fields, strict=True):
        copy_into(row, pa.chunked_array([batch[field.name].cast(pa.float64(), safe=False)]), np.nan)
    return values


def _typed(source: Source, time: pa.Field, fields: list[pa.Field]) -> Recording:
    fields = [field for field in fields if not field.name.startswith(_UNNAMED)]
    if fields and (opening := next(_batches(source, fields[:1]), None)):
        column = Column(fields[0].name, fields[0].name, None, Kind.NUMBER)
        fields = fields[is_counter(column, _numbers(opening[:64], fields[:1])[0]) :]
    if not fields:
        raise source.refusal("no column beside the time holds numbers; export it with its channels")
    clock: Clock = "elapsed"
    if pa.types.is_timestamp(time.type):
        clock = "utc" if time.type.tz else "local"
    in_ns = pa.duration("ns") if clock == "elapsed" else pa.timestamp("ns", time.type.tz)
    notes: list[str] = []

    def blocks() -> Iterator[Block]:
        for batch in _batches(source, [time, *fields]):
            times = np.empty(batch.num_rows, np.int64)
            copy_into(times, pa.chunked_array([batch[time.name].cast(in_ns)]), NO_TIME)
            if not (is_timed := times != NO_TIME).all():
                notes.append("rows without a time were left out")
            yield Block(0, times[is_timed], _numbers(batch, fields)[:, is_timed])

    return Recording(NAME, clock, (Group(tuple(map(_channel, fields))),), blocks, notes)


def _as_text(source: Source, fields: list[pa.Field]) -> Iterator[bytes]:
    import pyarrow.csv

    # An index comes last in the file and first in the table.
    fields = sorted(fields, key=lambda field: not field.name.startswith(_UNNAMED))
    headings = []
    for field in fields:
        channel = _channel(field)
        name = "" if field.name.startswith(_UNNAMED) else channel.name
        headings.append(f"{name} [{channel.unit}]" if channel.unit else name)
    for number, batch in enumerate(_batches(source, fields)):
        columns = [
            batch[field.name].cast(pa.float64(), safe=False)
            if _is_number(field.type) and not pa.types.is_integer(field.type)
            else batch[field.name]
            for field in fields
        ]
        text = io.BytesIO()
        style = pyarrow.csv.WriteOptions(include_header=not number)
        pyarrow.csv.write_csv(pa.record_batch(columns, names=headings), text, style)
        yield text.getvalue()


FORMAT = Format(NAME, lambda head: head.startswith(b"PAR1"), read)
