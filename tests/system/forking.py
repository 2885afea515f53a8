"""Starts `spanwatch` commands as forks of one process, to spare each some seconds of imports.

A line of JSON on standard input asks for a command, and a line of output gives its exit status.
With `fatal`, the command is killed by signal 9 as it is about to write a stored path that fits.
"""

import gc
import json
import os
import signal
import sys
from fnmatch import fnmatch
from importlib import import_module

from spanwatch.cli import main
from spanwatch.flows.environment import keep_prefect_off_the_terminal
from spanwatch.store import Store

HEAVY = (
    *("spanwatch.flows.fleet", "prefect.flow_engine", "prefect.task_engine", "s3fs", "openpyxl"),
    *("scipy.signal", "scipy.stats", "scipy.optimize", "matplotlib.figure"),
)


def die_at(fatal):
    write = Store.write

    def write_or_die(store, path, data, **options):
        if fnmatch(path, fatal):
            os.kill(os.getpid(), signal.SIGKILL)
        write(store, path, data, **options)

    Store.write = write_or_die


def become_the_command(arguments, folder, variables, outputs, fatal):
    os.chdir(folder)
    os.environ.update(variables)
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY), descriptor)
    if fatal:
        die_at(fatal)
    sys.argv[1:] = arguments
    main()


if __name__ == "__main__":
    keep_prefect_off_the_terminal()
    for module in HEAVY:
        import_module(module)
    gc.freeze()
    for line in sys.stdin:
        if not (child := os.fork()):
            become_the_command(**json.loads(line))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
