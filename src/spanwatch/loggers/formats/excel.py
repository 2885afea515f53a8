"""A table in an Excel workbook, read as the same table in text would be."""

from dataclasses import replace

from spanwatch.loggers.formats import delimited
from spanwatch.loggers.options import ReadOptions
from spanwatch.loggers.recording import Format, Recording
from spanwatch.loggers.source import Source
from spanwatch.loggers.workbook import is_workbook, sheet_as_text

NAME = "excel"


def read(source: Source, options: ReadOptions) -> Recording:
    sheet = sheet_as_text(source, options, "logger.sheet")
    return replace(delimited.read(sheet, replace(options, encoding="utf-8")), format=NAME)


FORMAT = Format(NAME, is_workbook, read)
