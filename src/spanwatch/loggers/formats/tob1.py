"""Campbell Scientific's TOB1: five lines of header, then records of one size."""

from collections.abc import Iterator

import numpy as np

from spanwatch.loggers.binary.campbell import header_rows, record_layout, times_of, values_of
from spanwatch.loggers.binary.records import StampCheck, check_in_step, whole_records, written
from spanwatch.loggers.binary.series import Run, even_axis
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Block, Format, Group, Recording
from spanwatch.loggers.source import Source

NAME = "tob1"
_BOOKKEEPING = ("SECONDS", "NANOSECONDS", "RECORD")
_MOST_SKIPPED_RECORDS = 1000


def read(source: Source, options: ReadOptions) -> Recording:
    rows, start = header_rows(source, 5, options)
    layout, fields = record_layout(source, rows[1:], options)
    keys = {f.channel.name: f.key for f in fields[:3] if f.channel.name in _BOOKKEEPING}
    fields = [f for f in fields if f.key not in keys.values() and f.channel.unit != "RN"]
    is_stamped = "SECONDS" in keys and "NANOSECONDS" in keys
    if not is_stamped and not options.rate_hz:
        raise source.refusal(
            "its records have no time stamps; collect it again with them, or give the sampling "
            "rate as logger.rate_hz"
        )
    notes: list[str] = []

    def stamped_blocks() -> Iterator[Block]:
        check = StampCheck(source)
        for records in whole_records(source, start, layout, notes):
            records = written(records, records[keys["SECONDS"]], notes)
            times = times_of(source, records[keys["SECONDS"]], records[keys["NANOSECONDS"]], 1)
            if "RECORD" in keys:
                turns = np.diff(records[keys["RECORD"]])
                check_in_step(source, (turns == 0) | (turns > _MOST_SKIPPED_RECORDS))
            yield Block(0, check(times), values_of(records, fields))

    def counted_blocks() -> Iterator[Block]:
        count, done = (source.size - start) // layout.itemsize, 0
        axis = even_axis(source, "elapsed", count, Run(0, 0, 1 / (options.rate_hz or 1)))
        for records in whole_records(source, start, layout, notes):
            yield Block(0, axis.times(done, done + len(records)), values_of(records, fields))
            done += len(records)

    channels = tuple(field.channel for field in fields)
    if is_stamped:
        return Recording(NAME, "local", (Group(channels),), stamped_blocks, notes)
    return Recording(NAME, "elapsed", (Group(channels, options.rate_hz),), counted_blocks, notes)


FORMAT = Format(NAME, lambda head: head.startswith(b'"TOB1",'), read)
