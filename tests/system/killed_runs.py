"""`killed_runs.py BRIDGE.yaml PATTERN...`: one `spanwatch run` after another, each killed with
signal 9 as it is about to write the path that fits its pattern.

They are forked from this process, to spare each the imports. For each, a line gives its exit
status and the digest of `latest.json`.
"""

import os
import signal
import sys
from fnmatch import fnmatch
from importlib import import_module

from spanwatch.cli import main
from spanwatch.config import load_bridge
from spanwatch.flows.environment import keep_prefect_off_the_terminal
from spanwatch.hashing import digest_of
from spanwatch.store import Store

HEAVY = ("spanwatch.flows.fleet", "scipy.signal", "scipy.stats", "scipy.optimize", "matplotlib")


def run_until(fatal, bridge_file):
    write = Store.write

    def write_or_die(store, path, data):
        if fnmatch(path, fatal):
            os.kill(os.getpid(), signal.SIGKILL)
        write(store, path, data)

    Store.write = write_or_die
    sys.argv[1:] = ["run", bridge_file, "--json"]
    main()


if __name__ == "__main__":
    bridge_file, *patterns = sys.argv[1:]
    bridge = load_bridge(bridge_file)
    keep_prefect_off_the_terminal()
    for module in HEAVY:
        import_module(module)
    for pattern in patterns:
        if not (child := os.fork()):
            run_until(pattern, bridge_file)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        latest = Store(bridge.store_location, bridge.id).read("latest.json")
        print(pattern, status, digest_of(latest), flush=True)
