"""Simulated years of frequency readings from a healthy bridge."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from spanwatch.damage.alarm import Readings

NEW_YEAR = 20089.0  # 2025-01-01, in days since 1970


@dataclass(frozen=True)
class Site:
    """Effects are in per cent of the frequency.

    No thermometer explains `wander`, which lasts for days, or `season`, which repeats every year.
    `memory` is the correlation of successive readings' errors, `outliers` the share of readings
    that are up to 20% off, `outages` the share of weeks without any, and `grid` their resolution.
    """

    per_day: float = 20
    hourly: bool = False
    mean_c: float = 11.0
    per_degree: float = -0.1
    per_degree_squared: float = 0.0
    lag_hours: float = 0.0
    frost: float = 0.0
    scatter: float = 0.3
    memory: float = 0.0
    wander: float = 0.0
    season: float = 0.0
    heavy_tails: bool = False
    outliers: float = 0.0
    outages: float = 0.0
    grid: float = 0.0
    thermometer: bool = True


def _spells(rng, hours, memory_hours, heavy_tails=False):
    keep = np.exp(-1 / memory_hours)
    kicks = rng.standard_normal(hours + 2000)
    if heavy_tails:  # Some weeks are much rougher than others.
        kicks *= np.repeat(np.sqrt(4 / rng.chisquare(6, len(kicks) // 168 + 1)), 168)[: len(kicks)]
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], kicks)[2000:]


def _lag(values, hours):
    keep = np.exp(-1 / hours) if hours else 0.0
    return lfilter([1 - keep], [1, -keep], values, zi=[keep * values[0]])[0]


def _times(site, days, rng):
    if site.hourly:
        times = np.arange(days * 24) / 24
    else:
        count = round(days * site.per_day)
        times = np.sort(rng.integers(days, size=count) + rng.uniform(0.25, 1, count))
    running = rng.random(days // 7 + 1) >= site.outages
    running[0] = True
    return times[running[(times // 7).astype(int)]]


def _errors(site, count, rng):
    kicks = rng.standard_t(3, count) if site.heavy_tails else rng.standard_normal(count)
    errors = site.scatter * lfilter([np.sqrt(1 - site.memory**2)], [1, -site.memory], kicks)
    return errors + (rng.random(count) < site.outliers) * rng.uniform(-20, 10, count)


def healthy(site, days, seed, first_day=None):
    """Readings from a day of the year that is random unless given, with trains from 06:00 on."""
    rng = np.random.default_rng(seed)
    first_day = rng.integers(365) if first_day is None else first_day
    grid = first_day + np.arange(-30 * 24, days * 24 + 1) / 24
    air = site.mean_c - 9 * np.cos(2 * np.pi * (grid - 20) / 365.25)
    air += 3 * _spells(rng, len(grid), 96) + 4 * np.cos(2 * np.pi * (grid - 15 / 24))
    deck = _lag(air, site.lag_hours) - 10
    true = site.per_degree * deck + site.per_degree_squared * deck**2
    true += site.frost * np.tanh(np.maximum(-_lag(air, 18), 0) / 3)
    true += site.wander * _spells(rng, len(grid), 48, site.heavy_tails)
    true += site.season * np.cos(2 * np.pi * (grid / 365.25 + rng.random()))
    times = first_day + _times(site, days, rng)
    percent = np.interp(times, grid, true) + _errors(site, len(times), rng)
    measured = np.interp(times, grid, air) + rng.normal(0, 0.3, len(times))
    return Readings(
        days=NEW_YEAR + times,
        percent=site.grid * np.round(percent / site.grid) if site.grid else percent,
        temperature_c=measured if site.thermometer else np.full(len(times), np.nan),
    )


def changed(readings, percent, first=0, last=None):
    """The readings, shifted from row `first` up to row `last`."""
    values = readings.percent.copy()
    values[first:last] += percent
    return replace(readings, percent=values)


def head(readings, rows):
    return Readings(readings.days[:rows], readings.percent[:rows], readings.temperature_c[:rows])


_BLIND = Site(thermometer=False)
SITES = {
    "steel, 20 trains a day": Site(),
    "200 trains a day": Site(per_day=200, wander=0.1),
    "2 trains a day": Site(per_day=2),
    "hourly, concrete lagging by 12 h": Site(hourly=True, lag_hours=12, per_degree=-0.2),
    "curved response to temperature": Site(per_degree=-0.15, per_degree_squared=0.003),
    "frost of 10%": Site(mean_c=6, frost=10),
    "hourly, frost, outages": Site(hourly=True, mean_c=8, frost=10, lag_hours=6, outages=0.25),
    "errors correlated at 0.9": Site(hourly=True, scatter=0.5, memory=0.9),
    "wander of 0.3%": Site(wander=0.3),
    "heavy tails": Site(heavy_tails=True, wander=0.15),
    "10% outliers": Site(outliers=0.1),
    "scatter of 1%": Site(scatter=1.0),
    "resolution of 1%": Site(grid=1.0),
    "unexplained season of ±0.5%": Site(season=0.5),
    "no temperature": _BLIND,
    "no temperature, 0.03% a degree": replace(_BLIND, per_degree=-0.03),
    "no temperature, hourly, outages": replace(_BLIND, hourly=True, lag_hours=6, outages=0.25),
    "no temperature, one reading a day": replace(_BLIND, per_day=1),
    "no temperature, frost of 10%": replace(_BLIND, mean_c=8, frost=10),
}
