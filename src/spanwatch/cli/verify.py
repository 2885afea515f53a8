"""`spanwatch verify`: read everything in a bridge's store, and check it."""

import typer

from spanwatch.cli.existing_store import BridgeFile, open_store
from spanwatch.cli.run import StoreOption
from spanwatch.cli.terminal import JsonFlag, out, print_json


def command(bridge_file: BridgeFile, store: StoreOption = None, json: JsonFlag = False) -> None:
    """Check every file in a bridge's store against its checksum. Exits with 1 on a fault."""
    from spanwatch.store.damage_marks import mark_damaged
    from spanwatch.store.lock import Lock
    from spanwatch.store.store import object_path
    from spanwatch.store.upkeep import Fault, damaged_files, damaged_objects

    bridge, opened = open_store(bridge_file, store)
    with Lock(opened):
        faults = damaged_files(opened)
        for digest in sorted(damaged_objects(opened)):
            mark_damaged(opened, digest)
            remedy = "The next run makes it again, or says so if its logger file is gone."
            faults.append(Fault(object_path(digest), "missing or damaged", remedy))
    if json:
        print_json({"bridge": bridge.id, "faults": faults})
    else:
        for fault in faults:
            out.print(f"{fault.path}: {fault.problem}. {fault.remedy}", soft_wrap=True)
        verdict = f"has {len(faults)} faulty files" if faults else "is whole"
        out.print(f"{opened.address()} {verdict}.", soft_wrap=True)
    raise typer.Exit(1 if faults else 0)
