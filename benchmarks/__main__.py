"""Measure every row, or the named groups of rows, on two cores. Prints a Markdown table."""

import argparse
import os
import platform
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import campaign, continuous, history, kernels
from benchmarks.measuring import python
from spanwatch.flows.environment import set_defaults

GROUPS = {
    group.__name__: group
    for group in (
        campaign.cold,
        continuous.continuous,
        history.history,
        campaign.fleet,
        campaign.cluster,
        kernels.cycles,
        kernels.reliability,
        kernels.extremes,
    )
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    chosen = parser.parse_args().groups or list(GROUPS)
    if unknown := set(chosen) - set(GROUPS):
        parser.error(f"no such group: {', '.join(unknown)}")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])

    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}\n")
    print("| Work | Measured | Ratio | Target | |\n|---|---|---|---|---|", flush=True)
    with TemporaryDirectory(prefix="spanwatch-benchmarks-") as home:
        for name in [name for name in os.environ if name.startswith(("PREFECT_", "AWS_"))]:
            del os.environ[name]
        os.environ["PREFECT_HOME"] = home
        set_defaults()
        # Prefect makes its database once for each user, which is no part of any night.
        python("-m", "benchmarks.empty_flow")
        for name in chosen:
            with TemporaryDirectory(dir=home) as folder:
                for row in GROUPS[name](Path(folder)):
                    print(row, flush=True)


if __name__ == "__main__":
    main()
