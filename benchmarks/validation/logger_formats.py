"""Speed and memory on large simulated files, and what random damage does to small ones."""

import multiprocessing
import resource
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io

from spanwatch.loggers import open_recordings
from spanwatch.outcome import InputError
from tests.loggers.formats import writers
from tests.loggers.formats.reading import samples_of
from tests.loggers.formats.specimens import specimens

CHANNELS, SAMPLES = 16, 4_000_000
TRIALS = 1000


def write_large(name: str, path: Path) -> None:
    """64 million values. The text formats repeat one part of a hundredth of that."""
    values = np.random.default_rng(0).normal(size=SAMPLES).astype("f4")
    names = [f"S{number}" for number in range(CHANNELS)]
    whole, part = dict.fromkeys(names, values), values[: SAMPLES // 100]
    stamps_ns = np.arange(SAMPLES) * 10**7
    if name == "tob1":
        fields = dict.fromkeys(names, ("IEEE4", values))
        path.write_bytes(writers.tob1(fields, writers.START_NS + stamps_ns))
    elif name == "tob3":
        frames = (writers.tob3_frame(values, 0, 250),) * (CHANNELS * SAMPLES // 250)
        path.write_bytes(writers.tob3_header(per_frame=250) + b"".join(frames))
    elif name == "udbf":
        variables = [(key, 0, 8, 0, values) for key in names]
        path.write_bytes(writers.udbf(variables, stamps_ns.astype("u8")))
    elif name == "catman":
        path.write_bytes(writers.catman([(key, "", 10, values) for key in names], 4))
    elif name == "tdms":
        short = dict.fromkeys(names, values[:100])
        first = writers.tdms_segment(short, properties={"wf_increment": 0.01})
        path.write_bytes(
            first + writers.tdms_segment(short, described=False) * (SAMPLES // 100 - 1)
        )
    elif name == "tdms, interleaved":
        timed = {"wf_increment": 0.01}
        path.write_bytes(writers.tdms_segment(whole, interleaved=True, properties=timed))
    elif name == "lvm":
        segment = writers.lvm_segment(dict.fromkeys(names, (0.01, part)))
        path.write_bytes(writers.lvm_header() + segment * 100)
    elif name == "uff58":
        path.write_bytes(writers.uff58("S", part) * 100 * CHANNELS)
    elif name == "uff58b":
        path.write_bytes(writers.uff58("S", values, order="<") * CHANNELS)
    elif name == "matlab":
        scipy.io.savemat(path, {"fs": 100, **whole}, appendmat=False)
    else:
        pd.DataFrame({"time": stamps_ns.astype("M8[ns]"), **whole}).to_parquet(path)


def read_large(path: Path) -> tuple[float, float]:
    """Processor seconds, and the peak memory of the process in MB."""
    started = time.process_time()
    (recording,) = open_recordings(path)
    assert sum(block.values.size for block in recording.blocks()) == CHANNELS * SAMPLES
    return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def damage_outcomes(content: bytes, path: Path) -> Counter[str]:
    """A quarter each: cut off, one byte changed, 1 to 29 bytes lost, and as many added."""
    path.write_bytes(content)
    true = np.concatenate([one.values for one in samples_of(path).values()])
    generator, outcomes = np.random.default_rng(0), Counter[str]()
    for trial in range(TRIALS):
        at, size = generator.integers(len(content)), generator.integers(1, 30)
        changed = bytes([content[at] ^ generator.integers(1, 256)])
        ends = [b"", changed + content[at + 1 :], content[at + size :]]
        path.write_bytes(content[:at] + [*ends, generator.bytes(size) + content[at:]][trial % 4])
        try:
            read = [one.values[~np.isnan(one.values)] for one in samples_of(path).values()]
        except InputError:
            outcomes["rejected"] += 1
            continue
        false = max((np.count_nonzero(~np.isin(values, true)) for values in read), default=0)
        kind = ("cut", "changed", "lost", "added")[trial % 4]
        outcomes["true" if not false else "1 to 3 false" if false <= 3 else f"more: {kind}"] += 1
    return outcomes


def main() -> None:
    large = ["tob1", "tob3", "udbf", "catman", "tdms", "tdms, interleaved", "lvm", "uff58"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "logged")
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            for name in [*large, "uff58b", "matlab", "parquet"]:
                pool.apply(write_large, (name, path))
                seconds, memory_mb = pool.apply(read_large, (path,))
                size_mb = path.stat().st_size / 1e6
                print(f"{name}: {size_mb:.0f} MB, {seconds:.1f} s, peak {memory_mb:.0f} MB")
        for name, content in specimens(writers.wave(60), writers.wave(60, 1)).items():
            print(f"{name}: {dict(sorted(damage_outcomes(content, path).items()))}")


if __name__ == "__main__":
    main()
