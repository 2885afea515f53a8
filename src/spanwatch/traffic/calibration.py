"""One gauge's line over many known trains: measured, adjusted, and tried on trains left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from spanwatch.signals.passage import Floats
from spanwatch.signals.static import static_part
from spanwatch.traffic.adjustment import Adjuster, Adjustment
from spanwatch.traffic.influence_line import Axles, InfluenceLine
from spanwatch.traffic.line_fit import Equations, fit_line, line_grid_m, observe
from spanwatch.traffic.lm71 import Sense, governing_sense, lm71_mpa, sign_of
from spanwatch.traffic.loads import KnownTrain, assumed_load_factors, scale_setters
from spanwatch.traffic.recording import Recording, static_gain

ORDINATES, FINEST_STEP_M = 700, 0.05
FOLDS = 10
BAND_CONFIDENCE = 0.95
# A small error on a few trains may be luck, so the error is judged by its upper limit.
ERROR_CONFIDENCE = 0.9


@dataclass(frozen=True, eq=False)
class Errors:
    """How a line predicts the static part of some trains, as shares of each train's peak.

    `peak` and `rms` are rms over the trains, and `peak_limit` is the upper confidence limit of
    `peak`. `bias` is the mean error of the peak once each vehicle has its fitted weight: negative
    if the line under-reads. `peaks_mpa` and `example_mpa` are the predictions themselves.
    """

    peak: float
    peak_limit: float
    rms: float
    bias: float
    peaks_mpa: Floats
    example_mpa: Floats


@dataclass(frozen=True, eq=False)
class Calibrated:
    """A gauge's lines, and what is known of their errors.

    `errors` holds "model", "adjusted" and "measured", as far as there is a model line and a train
    to leave out. `fit_rms` is the measured line's misfit on the trains that made it. `band` is the
    half-width of its confidence band and `lm71_cov` the standard error of LM71 over it; neither
    includes an error common to all loads. `above_cutoff` is the share of LM71 that the static
    filter would have removed at the trains' median speed.
    """

    sense: Sense
    measured: InfluenceLine
    adjustment: Adjustment | None
    band_mpa_per_kn: Floats | None
    lm71_cov: float | None
    fit_rms: float
    above_cutoff: float
    errors: Mapping[str, Errors]
    static_peaks_mpa: Floats
    example_time_s: Floats
    example_static_mpa: Floats


class _Trial:
    """One train at one gauge: its static part, and that of any prediction."""

    def __init__(self, recording: Recording, gauge: str, train: KnownTrain) -> None:
        row = recording.gauges.index(gauge)
        self.time_s = recording.time_s[recording.loaded]
        self.static_mpa = recording.static_mpa[row, recording.loaded]
        self.cutoff_hz = float(recording.cutoff_hz[row])
        self._rate_hz, self._direction = recording.rate_hz, train.direction
        self._front_m = train.direction * train.motion.run_m(self.time_s)

    def predict(self, line: InfluenceLine, axles: Axles) -> Floats:
        stress = line.response(axles, self._front_m, self._direction)
        return static_part(stress, self._rate_hz, min(self.cutoff_hz, 0.49 * self._rate_hz))


def calibrate(
    gauge: str,
    recordings: Sequence[Recording],
    trains: Sequence[KnownTrain],
    extent_m: tuple[float, float],
    model: InfluenceLine | None = None,
    sense: Sense | None = None,
) -> Calibrated:
    """Measure a gauge's line over `extent_m`, and adjust its model line if there is one."""
    grid_m = line_grid_m(*extent_m, ORDINATES, FINEST_STEP_M)
    assumed = assumed_load_factors(trains)
    observations = [
        observe(recording, gauge, t.consist.loaded(factors), t.direction, t.motion, grid_m)
        for recording, t, factors in zip(recordings, trains, assumed, strict=True)
    ]
    fit = fit_line(observations, grid_m)
    factors, setters = fit.load_factors, scale_setters(trains)
    plain = [o.scaled(f).plain() for o, f in zip(observations, factors, strict=True)]
    adjuster = None if model is None else Adjuster(model, grid_m)
    scale = float(factors[setters].mean())
    measured = fit.line.scaled(scale)
    sense = sense or governing_sense(measured)

    count = len(trains)
    folds = [np.arange(count) % FOLDS == fold for fold in range(min(count, FOLDS) * (count > 1))]
    shapes = [InfluenceLine(grid_m, _total(fit.equations, ~out).solve(fit.prior)) for out in folds]
    # Each train's line, and the loads with which it is predicted: by assumption, and as fitted.
    lines: dict[str, list[InfluenceLine]] = {"model": [model] * count} if model else {}
    expected = factors.copy()
    if folds:
        lines["measured"] = [shapes[index % FOLDS].scaled(scale) for index in range(count)]
        for index in range(count):
            others = ~folds[index % FOLDS]
            alike = others & (setters == setters[index])
            expected[index] = factors[alike if alike.any() else others].mean()
    if folds and adjuster:
        adjusted = [adjuster.adjust(_total(plain, ~out)).line.scaled(scale) for out in folds]
        lines["adjusted"] = [adjusted[index % FOLDS] for index in range(count)]
    levels = np.array(
        [t.load_factors.mean() / f.mean() for t, f in zip(trains, assumed, strict=True)]
    )
    loads = [
        (t.consist.loaded(f * expect / scale), t.consist.loaded(t.load_factors * own / scale))
        for t, f, expect, own in zip(trains, assumed, expected, factors / levels, strict=True)
    ]

    trials = [_Trial(r, gauge, train) for r, train in zip(recordings, trains, strict=True)]
    peaks_mpa = np.array([np.max(sign_of(sense) * trial.static_mpa) for trial in trials])
    misfits = [
        np.mean((trial.predict(measured, fitted) - trial.static_mpa) ** 2)
        for trial, (_, fitted) in zip(trials, loads, strict=True)
    ]
    band = lm71_cov = None
    if folds:
        scatter = np.std(factors[setters] if setters.sum() > 2 else factors, ddof=1)
        band, lm71_cov = _uncertainty(
            measured, shapes, sense, scatter / scale / setters.sum() ** 0.5
        )
    speed_m_s = float(np.median([train.motion.speed_m_s for train in trains]))
    filtered = _filtered(measured, trials[0].cutoff_hz / speed_m_s)
    return Calibrated(
        sense,
        measured,
        adjuster.adjust(_rescaled(_total(plain, factors > -np.inf), scale)) if adjuster else None,
        band,
        lm71_cov,
        float(np.sqrt(np.mean(misfits / peaks_mpa**2))),
        1 - lm71_mpa(filtered, sense) / max(lm71_mpa(measured, sense), 1e-12),
        {name: _errors(trials, each, loads, peaks_mpa, sense) for name, each in lines.items()},
        peaks_mpa,
        trials[0].time_s,
        trials[0].static_mpa,
    )


def _total(equations: Sequence[Equations], chosen: Sequence[bool]) -> Equations:
    return Equations.total([e for e, taken in zip(equations, chosen, strict=True) if taken])


def _rescaled(equations: Equations, scale: float) -> Equations:
    return Equations(equations.column, scale * equations.right)


def _errors(
    trials: Sequence[_Trial],
    lines: Sequence[InfluenceLine],
    loads: Sequence[tuple[Axles, Axles]],
    peaks_mpa: Floats,
    sense: Sense,
) -> Errors:
    predictions = [
        np.array([trial.predict(line, axles) for axles in both])
        for trial, line, both in zip(trials, lines, loads, strict=True)
    ]
    assumed_mpa, fitted_mpa = np.array([(sign_of(sense) * p).max(axis=1) for p in predictions]).T
    squares = [
        np.mean((p[0] - t.static_mpa) ** 2) for p, t in zip(predictions, trials, strict=True)
    ]
    peak = float(np.sqrt(np.mean((assumed_mpa / peaks_mpa - 1) ** 2)))
    return Errors(
        peak,
        peak * float(np.sqrt(len(trials) / special.chdtri(len(trials), ERROR_CONFIDENCE))),
        float(np.sqrt(np.mean(squares / peaks_mpa**2))),
        float(np.mean(fitted_mpa / peaks_mpa - 1)),
        assumed_mpa,
        predictions[0][0],
    )


def _uncertainty(
    line: InfluenceLine, shapes: Sequence[InfluenceLine], sense: Sense, scale_cov: float
) -> tuple[Floats, float]:
    """The band's half-width and LM71's standard error, by the jackknife over the folds."""
    degrees = len(shapes) - 1
    ordinates = np.array([shape.mpa_per_kn for shape in shapes])
    scale = line.peak_mpa_per_kn / InfluenceLine(line.position_m, ordinates.mean(0)).peak_mpa_per_kn
    error = np.hypot(scale * np.sqrt(degrees * ordinates.var(axis=0)), scale_cov * line.mpa_per_kn)
    stresses = np.array([lm71_mpa(shape, sense) for shape in shapes])
    lm71_cov = np.hypot(np.sqrt(degrees * stresses.var()) / max(stresses.mean(), 1e-12), scale_cov)
    return special.stdtrit(degrees, (1 + BAND_CONFIDENCE) / 2) * error, float(lm71_cov)


def _filtered(line: InfluenceLine, cutoff_per_m: float) -> InfluenceLine:
    size = 2 * len(line.position_m)
    cycles_per_m = fft.rfftfreq(size, line.position_m[1] - line.position_m[0])
    spectrum = fft.rfft(line.mpa_per_kn, size) * static_gain(cycles_per_m / cutoff_per_m)
    return InfluenceLine(line.position_m, fft.irfft(spectrum)[: len(line.position_m)])
