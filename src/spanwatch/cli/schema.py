"""`spanwatch schema`: the JSON Schema of the bridge file, or of a study's file."""

import json
from enum import StrEnum
from typing import Annotated

import typer


class Kind(StrEnum):
    bridge = "bridge"
    robustness = "robustness"
    pile = "pile"


def command(kind: Annotated[Kind, typer.Argument(help="Which file's.")] = Kind.bridge) -> None:
    """Print the bridge file's JSON Schema, with which an editor completes and checks it."""
    from spanwatch.config.schema import json_schema

    print(json.dumps(json_schema(kind), indent=1))
