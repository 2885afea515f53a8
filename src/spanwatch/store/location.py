"""Folders and URLs: opening them, and showing them without their secrets."""

import os
import re
from pathlib import Path

import fsspec

from spanwatch.outcome import InputError

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(://|::)")


def is_url(location: str) -> bool:
    return _URL.match(location) is not None


def absolute(location: str, folder: Path) -> str:
    """A URL as it is, and a path made absolute from `folder`."""
    if is_url(location):
        return location
    return os.path.normpath(folder.absolute() / Path(location).expanduser())


def without_secrets(text: str) -> str:
    """`text` less the passwords and queries of any URLs in it."""
    text = re.sub(r"(?<=://)[^\s/@:]*:\S*@|(?<=://)[^\s/@]+@", "", text)
    return re.sub(r"(://[^\s?]*)\?[^\s'\"]*", r"\1", text)


def open_location(location: str) -> tuple[fsspec.AbstractFileSystem, str]:
    """The file system of a folder or URL, and the path within it."""
    if not is_url(location):
        # Not through `url_to_fs`, which gives some characters of a folder's name a meaning.
        return fsspec.filesystem("file"), Path(location).absolute().as_posix()
    # A cached listing would hide the files that land while a service is running.
    options = {"use_listings_cache": False} if location.startswith(("s3:", "s3a:")) else {}
    try:
        filesystem, path = fsspec.core.url_to_fs(location, **options)
    except (ImportError, ValueError) as error:
        raise InputError(
            without_secrets(
                f"{location} cannot be opened: {error}. Give a folder or an fsspec URL."
            )
        ) from error
    return filesystem, path.rstrip("/")
