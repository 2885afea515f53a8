"""Reading a header field by field, never past the end of the file."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from spanwatch.loggers.source import Source

# No name, unit or comment is longer. A damaged length must not become an allocation.
LONGEST_FIELD_BYTES = 1 << 24


class Cursor:
    """`order` is "<" or ">", and may be changed once the file has said which it uses."""

    def __init__(self, source: Source, stream: IO[bytes]) -> None:
        self.source, self.stream = source, stream
        self.size = source.written_size
        self.order = "<"

    @property
    def at(self) -> int:
        return self.stream.tell()

    def go(self, at: int) -> None:
        if not 0 <= at <= self.size:
            raise self.source.cut_short()
        self.stream.seek(at)

    def skip(self, size: int) -> None:
        if size < 0:
            raise self.source.damage("a length is negative", self.at)
        self.go(self.at + size)

    def take(self, size: int) -> bytes:
        if not 0 <= size <= LONGEST_FIELD_BYTES:
            raise self.source.damage(f"a field claims {size:,} bytes", self.at)
        content = self.stream.read(size)
        if len(content) < size:
            raise self.source.cut_short()
        return content

    def unpack(self, codes: str) -> tuple[Any, ...]:
        layout = self.order + codes
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def number(self, code: str) -> Any:
        return self.unpack(code)[0]

    def counted(self, code: str) -> bytes:
        """Bytes that follow their own number."""
        return self.take(self.number(code))


@contextmanager
def cursor_on(source: Source) -> Iterator[Cursor]:
    with source.path.open("rb") as stream:
        yield Cursor(source, stream)


def label(content: bytes, encoding: str | None = None) -> str:
    """A name or unit. Vendors write UTF-8 or the code page of the computer, and do not say."""
    content = content.partition(b"\0")[0]
    try:
        return content.decode().strip()
    except UnicodeDecodeError:
        return content.decode(encoding or "cp1252", "replace").strip()
