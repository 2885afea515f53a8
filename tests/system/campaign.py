"""The least simulated campaign that still sends work through every stage."""

from importlib.resources import files

import yaml

from spanwatch.demo.campaign import write_campaign
from spanwatch.demo.instruments import record
from spanwatch.demo.viaduct import timetable

TRAINS_PER_DAY = 4


def write_days(folder, days):
    """The demo's bridge with one member, and its first few trains on each day."""
    bridge_file = write_campaign(folder, days=0)
    bridge = yaml.safe_load(files("spanwatch.demo").joinpath("bridge.yaml").read_text("utf-8"))
    kept = {"sensors": ("rb5", "a1", "air"), "modes": ("first",), "members": ("rail_bearer",)}
    bridge |= {block: {name: bridge[block][name] for name in kept[block]} for block in kept}
    bridge_file.write_text(yaml.safe_dump(bridge, sort_keys=False), "utf-8")
    for trigger in timetable(days):
        day = folder / "inbox" / f"{trigger.start:%Y-%m-%d}"
        day.mkdir(exist_ok=True)
        if trigger.crossing and len(list(day.iterdir())) < TRAINS_PER_DAY:
            (day / f"simulated_{trigger.start:%H%M%S}.dat").write_bytes(record(trigger))
    return bridge_file


def edit(bridge_file, **blocks):
    """Set keys in blocks of a bridge file."""
    bridge = yaml.safe_load(bridge_file.read_text("utf-8"))
    bridge |= {name: bridge.get(name, {}) | keys for name, keys in blocks.items()}
    bridge_file.write_text(yaml.safe_dump(bridge, sort_keys=False), "utf-8")
