"""One new day on a long history and on a short one: time, memory and S3 requests."""

from benchmarks.campaign import simulate
from benchmarks.measuring import Row, megabytes, spanwatch
from tests.servers import link_to, s3_server

SHORT_DAYS, LONG_DAYS = 30, 300
NEW_DAYS = 2


def history(folder):
    (folder / "s3").mkdir()
    with s3_server(folder / "s3") as s3:
        short, long = (_nights(folder / str(days), days, s3) for days in (SHORT_DAYS, LONG_DAYS))
    yield Row(
        "one new day on 300 days, against on 30",
        f"{long['night'].seconds:.1f} s against {short['night'].seconds:.1f} s; "
        f"{long['night'].cpu_s:.0f} core-seconds; the long store holds {long['store_mb']:.0f} MB, "
        f"and its last run {long['run_mb']:.1f} MB",
        long["night"].seconds / short["night"].seconds,
        most=1.5,
    )
    yield Row(
        "largest process at ten times the files",
        f"{long['cold'].largest_mb:.0f} MB against {short['cold'].largest_mb:.0f} MB",
        long["cold"].largest_mb / short["cold"].largest_mb,
        most=1.3,
    )
    yield Row(
        "S3 requests for one new day on 300 days, against on 30",
        f"{long['requests']} against {short['requests']}, "
        f"beside {long['listings']} and {short['listings']} listing pages, and "
        f"{long['locking']} and {short['locking']} for the lock",
        long["requests"] / short["requests"],
        most=1,
    )


def _nights(folder, days, s3):
    """Both histories end on the same day, and then get the same new days."""
    bridge = simulate(folder.parent / "all", LONG_DAYS + NEW_DAYS)
    *earlier, first_new, second_new = sorted((bridge.parent / "inbox").iterdir())
    inbox, store = folder / "inbox", folder / "store"

    def deliver(day):
        (inbox / day.name).mkdir(parents=True)
        for path in day.iterdir():
            (inbox / day.name / path.name).hardlink_to(path)

    # The damage baseline has to lie within either history.
    own = bridge.with_name(f"{days}.yaml")
    own.write_text(bridge.read_text().replace("2025-09-22", earlier[21 - days].name))
    for day in earlier[-days:]:
        deliver(day)
    cold = spanwatch("run", own, "--inbox", inbox, "--store", store)
    deliver(first_new)
    night = spanwatch("run", own, "--inbox", inbox, "--store", store)

    bucket = s3.new_folder()
    s3.filesystem.put(f"{folder}/", bucket, recursive=True, batch_size=16)
    in_the_bucket = ("run", own, "--inbox", f"{bucket}/inbox", "--store", f"{bucket}/store")
    spanwatch(*in_the_bucket, **s3.environment)
    s3.filesystem.put(str(second_new), f"{bucket}/inbox/{second_new.name}", recursive=True)
    with link_to(s3) as link:
        spanwatch(*in_the_bucket, **link.environment)
    listings = sum("list-type" in path for _, path in link.requests)
    # The lock is renewed by the clock, so its count is one of the machine's speed.
    locking = sum("/.locks/" in path and "list-type" not in path for _, path in link.requests)
    return {
        "cold": cold,
        "night": night,
        "store_mb": megabytes(store),
        "run_mb": megabytes(max(store.glob("*/runs/*"))),
        "requests": len(link.requests) - listings - locking,
        "locking": locking,
        "listings": listings,
    }
