"""The verdicts of past runs in one small file, so that no run has to read the others."""

import json
from typing import Any

from spanwatch.hashing import to_json
from spanwatch.store import Store
from spanwatch.store.runs import Results, list_runs, read_results, run_path
from spanwatch.store.tables import seal, unseal

PATH = "history"


def history_entry(results: Results) -> dict[str, Any]:
    return {
        "run": results["run"],
        "created": results["created"],
        "last_record": results["events"].get("last_record"),
        "trains": results["events"].get("trains"),
        "members": {
            name: {key: member.get(key) for key in ("verdict", "governing", "beta")}
            for name, member in results["members"].items()
        },
    }


def past_runs(store: Store, previous: Results | None) -> list[dict[str, Any]]:
    """An entry per published run, oldest first. A run enters the file with the next one."""
    if previous is None:
        return []
    if stored := unseal(store.read(PATH)):
        entries = json.loads(stored)
    else:
        readable = (read_results(store, run_path(run)) for run in list_runs(store))
        entries = [history_entry(results) for results in readable if results]
    if not entries or entries[-1]["run"] < previous["run"]:
        entries.append(history_entry(previous))
    store.write(PATH, seal(to_json(entries)))
    return entries
