"""The least that any program must do with TOA5 files: `floor.py INBOX OUTPUT`.

pyarrow parses the bytes and writes Parquet with its defaults, a file on each of two threads.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pyarrow import csv, parquet


def convert(path, target):
    options = csv.ReadOptions(skip_rows=1, skip_rows_after_names=2)
    parquet.write_table(csv.read_csv(path, options), target)


if __name__ == "__main__":
    inbox, output = map(Path, sys.argv[1:])
    output.mkdir(exist_ok=True)
    paths = sorted(inbox.rglob("*.dat"))
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(convert, paths, (output / f"{n}.parquet" for n in range(len(paths)))))
