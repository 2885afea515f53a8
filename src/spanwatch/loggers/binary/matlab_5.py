"""The variables of a MATLAB file of versions 5 to 7, without loading their numbers."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from spanwatch.loggers.binary.cursor import Cursor, cursor_on, label
from spanwatch.loggers.binary.series import Stored
from spanwatch.loggers.options import Limits
from spanwatch.loggers.source import Source, check_unpacked, scratch

MOST_VARIABLES, MOST_DEPTH, LONGEST_TEXT = 50_000, 16, 1000
_HEADER_BYTES = 128
_DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _CHAR, _OPAQUE = 1, 2, 3, 4, 17
_NUMERIC = range(6, 16)
_COMPLEX = 0x800
_PIECE_BYTES = 1 << 20


@dataclass(frozen=True)
class Array:
    """Real numbers, column after column."""

    name: str
    rows: int
    columns: int
    stored: Stored


@dataclass
class Workspace:
    """Fields and cells are named as in MATLAB. `objects` are what only MATLAB can read."""

    arrays: list[Array] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    objects: list[str] = field(default_factory=list)
    visited: int = 0


def read_workspace(source: Source, limits: Limits) -> Workspace:
    order = "<" if source.bytes_at(_HEADER_BYTES - 2, 2) == b"IM" else ">"
    workspace = Workspace()
    plain = scratch(source.name, _inflated(source, order, limits))
    with cursor_on(plain) as cursor:
        cursor.order = order
        while cursor.at < cursor.size:
            _matrix(cursor, workspace, None, 0)
    return workspace


def _inflated(source: Source, order: str, limits: Limits) -> Iterator[bytes]:
    """The variables as they would be without compression."""
    total = 0
    with cursor_on(source) as cursor:
        cursor.order = order
        cursor.go(_HEADER_BYTES)
        while cursor.at < cursor.size:
            at, (type, size) = cursor.at, cursor.unpack("II")
            if type not in (_MATRIX, _COMPRESSED):
                raise source.damage("no variable begins where one should", at)
            cursor.skip(size)
            first, stop = at if type == _MATRIX else at + 8, cursor.at
            pieces = (
                source.bytes_at(offset, min(_PIECE_BYTES, stop - offset))
                for offset in range(first, stop, _PIECE_BYTES)
            )
            for piece in pieces if type == _MATRIX else _unzipped(source, pieces, at):
                check_unpacked(source, total := total + len(piece), limits)
                yield piece


def _unzipped(source: Source, pieces: Iterator[bytes], at: int) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    for piece in pieces:
        while not inflater.eof and (content := inflater.decompress(piece, _PIECE_BYTES)):
            yield content
            piece = inflater.unconsumed_tail
    if not inflater.eof:
        raise source.damage("a compressed variable is incomplete", at)


def _element(cursor: Cursor) -> tuple[int, int, int]:
    """Passes over one element, and gives its type, first byte and size."""
    at, type = cursor.at, cursor.number("I")
    if type >> 16:
        if type >> 16 > 4:
            raise cursor.source.damage("a small element is too large")
        cursor.skip(4)
        return type & 0xFFFF, at + 4, type >> 16
    size = cursor.number("I")
    cursor.skip(size + -size % 8)
    return type, at + 8, size


def _content(cursor: Cursor) -> bytes:
    _, first, size = _element(cursor)
    after = cursor.at
    cursor.go(first)
    content = cursor.take(size)
    cursor.go(after)
    return content


def _matrix(cursor: Cursor, workspace: Workspace, name: str | None, depth: int) -> None:
    workspace.visited += 1
    if workspace.visited > MOST_VARIABLES or depth > MOST_DEPTH:
        raise too_intricate(cursor.source)
    type, size = cursor.unpack("II")
    end = cursor.at + size
    if type != _MATRIX:
        raise cursor.source.damage("no variable begins where one should")
    if size:
        flags = int(np.frombuffer(_content(cursor), cursor.order + "u4")[0])
        is_opaque = flags & 0xFF == _OPAQUE
        shape = [] if is_opaque else np.frombuffer(_content(cursor), cursor.order + "u4").tolist()
        own_name = label(_content(cursor))
        # The variable without a name holds the insides of the objects.
        if name := name or own_name:
            _value(cursor, workspace, name, flags, shape, depth)
    if cursor.at > end:
        raise cursor.source.damage(f"{name!r} is longer than it says")
    cursor.go(end)


def _value(
    cursor: Cursor, workspace: Workspace, name: str, flags: int, shape: list[int], depth: int
) -> None:
    kind, count = flags & 0xFF, math.prod(shape)
    if kind == _CELL:
        for number in range(1, count + 1):
            _matrix(cursor, workspace, f"{name}{{{number}}}", depth + 1)
    elif kind == _STRUCT:
        width = max(int(np.frombuffer(_content(cursor), cursor.order + "u4")[0]), 1)
        names = _content(cursor)
        fields = [label(names[at : at + width]) for at in range(0, len(names), width)]
        for number in range(1, count + 1 if fields else 0):
            owner = f"{name}({number})" if count > 1 else name
            for key in fields:
                _matrix(cursor, workspace, f"{owner}.{key}", depth + 1)
    elif kind == _CHAR and 0 < count <= LONGEST_TEXT and shape[0] == 1:
        content = _content(cursor)
        is_wide = len(content) == 2 * count and b"\0" in content
        wide = "utf-16-le" if cursor.order == "<" else "utf-16-be"
        workspace.texts[name] = content.decode(wide, "replace") if is_wide else label(content)
    elif kind in _NUMERIC and not flags & _COMPLEX and count:
        type, first, size = _element(cursor)
        dtype = np.dtype(cursor.order + _DTYPES.get(type, "V1"))
        if type not in _DTYPES or size != count * dtype.itemsize:
            raise cursor.source.damage(f"the numbers of {name!r} do not fit its shape")
        if count == math.prod(shape[:2]):
            stored = Stored(cursor.source, first, dtype)
            workspace.arrays.append(Array(name, shape[0], count // shape[0], stored))
    elif kind in (_OBJECT, _OPAQUE):
        workspace.objects.append(name)
    elif not _CELL <= kind <= _OPAQUE:
        raise cursor.source.damage(f"{name!r} is of the unknown class {kind}")


def too_intricate(source: Source) -> Exception:
    return source.refusal(
        f"it has over {MOST_VARIABLES:,} variables, fields and cells, or nests them over "
        f"{MOST_DEPTH} deep; save only the time and the channels"
    )
