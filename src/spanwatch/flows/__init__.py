"""Prefect flows: `nightly.assess_bridge` and `fleet.assess_fleet`."""

from spanwatch.flows.environment import set_defaults

# Prefect reads its settings as it is imported.
set_defaults()
