"""Simulated years of frequency readings from a healthy bridge."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from spanwatch.damage.alarm import Readings

NEW_YEAR = 20089.0  # 2025-01-01, in days since 1970


@dataclass(frozen=True)
class Site:
    """Effects are in per cent of the frequency. `wander` is slow, and no thermometer explains it."""

    per_day: int = 20
    hourly: bool = False
    mean_c: float = 11.0
    per_degree: float = -0.1
    lag_hours: float = 0.0
    frost: float = 0.0
    scatter: float = 0.3
    wander: float = 0.0
    heavy_tails: bool = False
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


def healthy(site, days, seed, first_day=None):
    """Readings from a day of the year that is random unless given, with trains from 06:00 on."""
    rng = np.random.default_rng(seed)
    first_day = rng.integers(365) if first_day is None else first_day
    grid = first_day + np.arange(-30 * 24, days * 24 + 1) / 24
    air = site.mean_c - 9 * np.cos(2 * np.pi * (grid - 20) / 365.25)
    air += 3 * _spells(rng, len(grid), 96) + 4 * np.cos(2 * np.pi * (grid - 15 / 24))
    true = site.per_degree * (_lag(air, site.lag_hours) - 10)
    true += site.frost * np.tanh(np.maximum(-_lag(air, 18), 0) / 3)
    true += site.wander * _spells(rng, len(grid), 48, site.heavy_tails)
    if site.hourly:
        times = np.arange(days * 24) / 24
        times = times[np.repeat(rng.random(days) > 0.2, 24) | (times < 7)]
    else:
        count = days * site.per_day
        times = np.sort(rng.integers(days, size=count) + rng.uniform(0.25, 1, count))
    times += first_day
    noise = rng.standard_t(3, len(times)) if site.heavy_tails else rng.standard_normal(len(times))
    measured = np.interp(times, grid, air) + rng.normal(0, 0.3, len(times))
    return Readings(
        days=NEW_YEAR + times,
        percent=np.interp(times, grid, true) + site.scatter * noise,
        temperature_c=measured if site.thermometer else np.full(len(times), np.nan),
    )


def changed(readings, percent, first=0, last=None):
    """The readings, shifted from row `first` up to row `last`."""
    values = readings.percent.copy()
    values[first:last] += percent
    return replace(readings, percent=values)


def head(readings, rows):
    return Readings(readings.days[:rows], readings.percent[:rows], readings.temperature_c[:rows])
