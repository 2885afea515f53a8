"""Reading loggers' files, and small tables as people save them."""

from spanwatch.loggers.opening import open_recordings
from spanwatch.loggers.options import Limits, ReadOptions
from spanwatch.loggers.recording import Block, Channel, Format, Group, Recording
from spanwatch.loggers.source import Source
from spanwatch.loggers.summary import read_logger

__all__ = [
    "Block",
    "Channel",
    "Format",
    "Group",
    "Limits",
    "ReadOptions",
    "Recording",
    "Source",
    "open_recordings",
    "read_logger",
]
