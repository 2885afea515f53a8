"""Writing to the terminal. Users' text is never read as markup."""

import sys
from typing import Annotated, Any

import typer
from rich.console import Console

from spanwatch.hashing import to_json
from spanwatch.outcome import InputError, NotAssessed

JsonFlag = Annotated[
    bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")
]

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def print_json(value: Any) -> None:
    """One line of strict JSON."""
    sys.stdout.write(to_json(value).decode() + "\n")
    sys.stdout.flush()


def complain(error: BaseException, about: str = "") -> int:
    """Say what went wrong on standard error, and return the exit status that goes with it."""
    from spanwatch.store.location import describe_failure

    if isinstance(error, NotAssessed):
        status, message = 2, f"not assessed, because {error.reason}. {error.remedy}".strip()
    elif isinstance(error, InputError):
        status, message = 2, describe_failure(error)
    else:
        status, message = 1, f"the run failed. {describe_failure(error)}"
    prefix = f"{about}: " if about not in message else ""
    print(f"spanwatch: {prefix}{message}", file=sys.stderr)
    return status
