"""`spanwatch`, killed with signal 9 as it is about to write the path given as first argument."""

import os
import signal
import sys
from fnmatch import fnmatch

from spanwatch.cli import main
from spanwatch.store import Store

if __name__ == "__main__":
    fatal, write = sys.argv.pop(1), Store.write

    def write_or_die(store, path, data):
        if fnmatch(path, fatal):
            os.kill(os.getpid(), signal.SIGKILL)
        write(store, path, data)

    Store.write = write_or_die
    main()
