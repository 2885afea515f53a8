"""`spanwatch demo`: a simulated campaign, assessed."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.run import assess, report, running_flows
from spanwatch.cli.terminal import JsonFlag


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Gets bridge.yaml, inbox/ and store/.")
    ] = Path("spanwatch-demo"),
    days: Annotated[int, typer.Option(min=1, help="Days to simulate, at 11 MB each.")] = 35,
    json: JsonFlag = False,
) -> None:
    """Simulate a monitoring campaign on a bridge like the Boyne Viaduct, and assess it."""
    with running_flows() as (place, wait_for_server):
        from spanwatch.demo.campaign import write_campaign

        path = write_campaign(
            folder.absolute(), days, workers=place.pool(), progress=place.progress
        )
        run = assess([str(path)], None, None, place, wait_for_server)
    raise typer.Exit(report(run, None, json))
