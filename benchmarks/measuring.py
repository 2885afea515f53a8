"""Timing a call, and timing a command with the memory of all its processes."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from tempfile import TemporaryFile

import psutil


@dataclass(frozen=True)
class Row:
    """`ratio` meets the target if it lies between `least` and `most`."""

    work: str
    measured: str
    ratio: float
    least: float | None = None
    most: float | None = None

    def __str__(self):
        target = f"≥ {self.least:g}" if self.least else f"≤ {self.most:g}" if self.most else "none"
        met = (self.least or 0) <= self.ratio <= (self.most or float("inf"))
        verdict = "" if target == "none" else "met" if met else "**missed**"
        return f"| {self.work} | {self.measured} | {self.ratio:.2f} | {target} | {verdict} |"


@dataclass(frozen=True)
class Cost:
    """`largest_mb` is one process's peak; `together_mb` all of theirs, with shared pages once."""

    seconds: float
    cpu_s: float
    largest_mb: float
    together_mb: float
    output: str


def best_seconds(*calls, rounds=7):
    """Each call's shortest time. They take turns, so that a noisy spell hits them alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def python(*arguments, **variables):
    """The cost of a Python command in a fresh process."""
    if hasattr(os, "sync"):
        os.sync()  # Else it would wait for the disk to take the files that were just simulated.
    largest = together = 0
    before, start = os.times(), time.perf_counter()
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        command = [sys.executable, *map(str, arguments)]
        process = psutil.Popen(command, env=os.environ | variables, stdout=output, stderr=errors)
        while True:
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                status = process.wait(0.5)
                break
            with suppress(psutil.Error):
                uses = [p.memory_full_info() for p in [process, *process.children(recursive=True)]]
                largest = max(largest, *(use.rss for use in uses))
                together = max(together, sum(getattr(use, "pss", use.rss) for use in uses))
        seconds, after = time.perf_counter() - start, os.times()
        output.seek(0), errors.seek(0)
        if status:
            raise RuntimeError(f"{command} failed:\n{errors.read()}")
        cpu_s = sum(after[2:4]) - sum(before[2:4])
        return Cost(seconds, cpu_s, largest / 1e6, together / 1e6, output.read())


def spanwatch(*arguments, **variables):
    return python("-m", "spanwatch", *arguments, **variables)


def megabytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
