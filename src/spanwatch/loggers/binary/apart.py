"""Running a vendor's compiled library in a process of its own.

Such a library may crash, hang or take all memory at a damaged file, which must cost only that
file. The process copies the numbers to a plain file, and says where in it they are.
"""

import errno
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from spanwatch.loggers.options import Limits
from spanwatch.loggers.source import GB, Source, check_unpacked, scratch

# Processor time, which a busy computer does not stretch: many times what a sound file takes.
START_S, S_PER_GB = 20.0, 600.0
# A process that waits for ever uses none, so the clock has a limit too.
_MOST_WAIT_FACTOR = 30
_LOOK_EVERY_S = 0.05

Copier = Callable[[str, IO[bytes]], Any]


def copied_apart(source: Source, copier: Copier, limits: Limits) -> tuple[Source, Any]:
    """The file that `copier(path, stream)` writes, and what it returns, which must suit JSON."""
    numbers, answer = scratch(source.name, ()), scratch(source.name, ())
    task = [copier.__module__, copier.__name__, source.path.resolve(), numbers.path, answer.path]
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *map(str, task)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    ) as process:
        try:
            _watch(process, source, numbers, limits)
        finally:
            process.kill()
    check_unpacked(source, numbers.size, limits)
    if not answer.size:
        raise source.damage("the vendor's library crashed on it")
    told = json.loads(answer.path.read_bytes())
    if "disk" in told:
        raise OSError(*told["disk"])
    if "failure" in told:
        raise ValueError(told["failure"])
    return numbers, told["result"]


def append(stream: IO[bytes], pieces: Iterable[NDArray]) -> int:
    """For a copier: write the numbers as doubles, and give the byte at which they begin."""
    offset = stream.tell()
    for piece in pieces:
        stream.write(np.ascontiguousarray(piece, "<f8").data)
    return offset


def _watch(process: subprocess.Popen, source: Source, numbers: Source, limits: Limits) -> None:
    import psutil

    waited_s = 0.0
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        while True:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_LOOK_EVERY_S)
                return
            waited_s += _LOOK_EVERY_S
            # On Windows, a virtual environment's Python only starts the real one.
            watched = [parent, *parent.children()] if os.name == "nt" else [parent]
            allowed_s = START_S + S_PER_GB * (source.size + numbers.size) / GB
            used_s = sum(sum(one.cpu_times()[:2]) for one in watched)
            if used_s > allowed_s or waited_s > _MOST_WAIT_FACTOR * allowed_s:
                raise source.damage("the vendor's library does not finish reading it")
            memory_gb = sum(one.memory_info().rss for one in watched) / GB
            source.check_limit(memory_gb, "the memory it takes in GB", limits, "in_memory_gb")
            check_unpacked(source, numbers.size, limits)
    process.wait()


def _copy(module: str, function: str, path: str, numbers: str, answer: str) -> None:
    told: dict[str, Any]
    try:
        with Path(numbers).open("wb") as stream:
            told = {"result": getattr(import_module(module), function)(path, stream)}
    except Exception as error:
        is_full = isinstance(error, OSError) and error.errno == errno.ENOSPC
        told = {"disk": error.args[:2]} if is_full else {"failure": str(error) or repr(error)}
    Path(answer).write_text(json.dumps(told))


if __name__ == "__main__":
    _copy(*sys.argv[1:])
