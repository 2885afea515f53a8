"""The text reader's CPU time beside Arrow's own CSV parser, and its memory on a large file.

python -m benchmarks.validation.text_files [GB]
"""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow.csv

from spanwatch.loggers import open_recordings

CHANNELS = 11
RATE_HZ = 125
NAMES = ",".join(f"S{number}" for number in range(CHANNELS))
TOA5_HEADER = (
    f'"TOA5","Simulated","CR6"\nTIMESTAMP,RECORD,{NAMES}\n'
    f'TS,RN{",microstrain" * CHANNELS}\n"",""{",Smp" * CHANNELS}\n'
)
READ_THROUGH = """
import sys, spanwatch
samples = spanwatch.read_logger(sys.argv[1]).samples
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(f"{samples:,} rows, peak memory {int(peak.split()[1]) / 1000:.0f} MB")
"""


def hour_of_rows(rows: int) -> str:
    """Simulated noise about each channel's zero, from midnight on 15 March 2024."""
    chance = np.random.default_rng(0)
    values = np.round(chance.normal(chance.uniform(-2000, 2000, CHANNELS), 5, (rows, CHANNELS)), 1)
    steps = np.arange(rows) * np.timedelta64(1000 // RATE_HZ, "ms")
    stamps = np.datetime_as_string(np.datetime64("2024-03-15") + steps)
    return "".join(
        f'"{stamp.replace("T", " ")}",{row},{",".join(map(str, cells))}\n'
        for row, (stamp, cells) in enumerate(zip(stamps, values.tolist(), strict=True))
    )


def cpu_s(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def compare(path: Path, label: str, content: str, repeats: int, arrow_s: float = 0) -> float:
    """Against Arrow on this file, or else against its time on the clean one."""
    path.write_text(content, encoding="utf-8")
    options = pyarrow.csv.ReadOptions(skip_rows=1, skip_rows_after_names=2, use_threads=False)
    arrow_s = arrow_s or cpu_s(lambda: pyarrow.csv.read_csv(path, options), repeats)
    own_s = cpu_s(lambda: [sum(1 for _ in it.blocks()) for it in open_recordings(path)], repeats)
    print(
        f"{label:34}{len(content) / 1e6:7.2f} MB {own_s * 1e3:8.1f} ms, "
        f"Arrow {arrow_s * 1e3:6.1f} ms, ratio {own_s / arrow_s:.2f}"
    )
    return arrow_s


def main(large_gb: float) -> None:
    rows = hour_of_rows(3600 * RATE_HZ)
    plain = f"Time,Record,{NAMES}\n" + rows.replace('"', "")
    one_train = "".join(rows.splitlines(keepends=True)[:4400])
    with TemporaryDirectory() as folder:
        path = Path(folder, "record.dat")
        compare(path, "TOA5, one train", TOA5_HEADER + one_train, 100)
        arrow_s = compare(path, "TOA5, one hour", TOA5_HEADER + rows, 3)
        german = plain.replace(",", ";").replace(".", ",").replace("2024-03-15", "15.03.2024")
        for label, content in {
            "decimal commas, dotted dates": german,
            "a space after each comma": plain.replace(",", ", "),
            "parted by spaces": plain.replace(",", " "),
            "a channel that says OVER": plain.replace("\n", ",OVER\n").replace("OVER", "S (ue)", 1),
            "a torn line each 40 seconds": plain.replace("0000,", "0000").replace("5000,", "5000"),
        }.items():
            compare(path, label, content, 3, arrow_s)
        with path.open("w", encoding="utf-8") as stream:
            stream.write(TOA5_HEADER)
            for hour in range(round(large_gb * 1e9 / len(rows))):
                stream.write(rows.replace("15 00:", f"{1 + hour // 24:02} {hour % 24:02}:"))
        print(f"read_logger on {path.stat().st_size / 1e9:.2f} GB: ", end="", flush=True)
        subprocess.run([sys.executable, "-c", READ_THROUGH, path], check=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 2.0)
