"""What an engineer would write for the demo's files: `engineers_script.py INBOX OUTPUT`.

It does less than spanwatch: no sensor health, train identification, influence lines, reliability,
damage detection or report. Like the demo's bridge file, it takes modes from one accelerometer.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import rainflow
from PyEMD import EMD
from scipy import signal, stats

E_MPA_PER_MICROSTRAIN, POISSON = 0.21, 0.3


def rosette(e1, e2, e3):
    radius = np.sqrt(2) * np.hypot(e1 - e2, e2 - e3) / (1 + POISSON)
    return E_MPA_PER_MICROSTRAIN / 2 * ((e1 + e3) / (1 - POISSON) + radius)


def peak_frequencies(acceleration, rate_hz):
    spectra = np.abs(np.fft.rfft(EMD()(acceleration), axis=1))
    return np.fft.rfftfreq(len(acceleration), 1 / rate_hz)[spectra.argmax(axis=1)]


def main(inbox, output):
    output.mkdir(exist_ok=True)
    rows, frequencies = [], []
    for number, path in enumerate(sorted(inbox.rglob("*.dat"))):
        table = pd.read_csv(path, skiprows=[0, 2, 3], parse_dates=["TIMESTAMP"])
        table.to_parquet(output / f"{number}.parquet")
        time = table.pop("TIMESTAMP")
        rate_hz = (len(time) - 1) / (time.iloc[-1] - time.iloc[0]).total_seconds()
        table = table - table.iloc[: int(rate_hz)].mean()
        stresses = {
            "rb5": rosette(table.RB5_0, table.RB5_45, table.RB5_90),
            "cb5": rosette(table.CB5_0, table.CB5_45, table.CB5_90),
            "rb2": E_MPA_PER_MICROSTRAIN * table.RB2,
            "chord": E_MPA_PER_MICROSTRAIN * table.CHORD,
        }
        if stresses["rb5"].max() < 5:
            continue  # wind
        low_pass = signal.butter(7, 10, fs=rate_hz, output="sos")
        for name, stress in stresses.items():
            stress = stress.to_numpy()
            damage = sum(n * size**3 for size, n in rainflow.count_cycles(stress)) / 10**12.592
            static = signal.sosfiltfilt(low_pass, stress)
            rows.append((name, time.iloc[0].date(), stress.max(), static.max(), damage))
        loaded = np.flatnonzero(signal.sosfiltfilt(low_pass, stresses["chord"]) > 1)
        acceleration = table.A1.to_numpy()
        frequencies.append(peak_frequencies(acceleration[loaded[0] : loaded[-1]], rate_hz))
        frequencies.append(peak_frequencies(acceleration[loaded[-1] :], rate_hz))

    peaks = pd.DataFrame(rows, columns=["sensor", "day", "total", "static", "damage"])
    for name, of_sensor in peaks.groupby("sensor"):
        daily = of_sensor.groupby("day")[["total", "static"]].max()
        print(name, [stats.genextreme.fit(daily[kind]) for kind in daily], of_sensor.damage.sum())
    print(len(frequencies), "phases decomposed")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
