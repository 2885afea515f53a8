"""Running the calibrate stage on simulated passages."""

from spanwatch.stages import calibrate
from tests.campaigns import context, events_product, product


def assess(folder, site, passages, **keys):
    """The run's context, its events and its calibration."""
    ctx = context(folder, **site.keys(**keys))
    events = events_product(ctx, passages)
    given = {name: {"cutoff_hz": site.cutoff_hz} for name in ctx.bridge.sensors}
    return ctx, events, calibrate.run(ctx, events, product(ctx, "cutoffs", {"sensors": given}))
