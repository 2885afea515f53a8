"""Several bridge files at once, of which some may be faulty."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import ConfigDict

from spanwatch.config.base import Location, Settings
from spanwatch.config.bridge import DEFAULT_STORE, BridgeId
from spanwatch.config.yaml_file import read_settings
from spanwatch.outcome import InputError
from spanwatch.store.location import absolute


class _Heading(Settings):
    model_config = ConfigDict(extra="ignore")

    id: BridgeId
    store: Location | None = None


def whereabouts(path: str, store: str | None = None) -> tuple[str, str] | None:
    """A bridge file's store and id, even if the rest of it is faulty; None if they are too."""
    try:
        heading = read_settings(path, _Heading)
    except InputError:
        return None
    return absolute(store or heading.store or DEFAULT_STORE, Path.cwd()), heading.id


def refuse_shared_ids(paths: Sequence[str], store: str | None = None) -> None:
    """Two bridges under one id would mix their records."""
    first: dict[tuple[str, str], str] = {}
    for path in paths:
        if place := whereabouts(path, store):
            # Windows and macOS take folder names that differ only in case for the same.
            other = first.setdefault((place[0], place[1].casefold()), path)
            if other != path:
                raise InputError(
                    f"{other} and {path} both have the id {place[1]!r} and the same store. "
                    "Give each bridge an id of its own."
                )
