"""Writing to the terminal. Users' text is never read as markup."""

import sys
from typing import Annotated, Any

import typer
from rich.console import Console

from spanwatch.hashing import to_json

JsonFlag = Annotated[
    bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")
]

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def print_json(value: Any) -> None:
    """One line of strict JSON."""
    sys.stdout.write(to_json(value).decode() + "\n")
    sys.stdout.flush()
