"""Simulate backbone.csv.xz: five weeks of a link's five-minute polls, with outages."""

import pathlib

import numpy as np
import pandas as pd

import lrdkit as lk

DAY = 288  # polls
rng = np.random.default_rng(2025)
times = pd.date_range("2025-04-30", periods=35 * DAY, freq="5min", name="time")

hours = (times.hour + times.minute / 60).to_numpy()
daily = 0.45 * np.cos(2 * np.pi * (hours - 17) / 24) + 0.15 * np.cos(4 * np.pi * (hours - 10) / 24)
days = times.day_of_week.to_numpy() + hours / 24
from_weekend = np.abs((days - 6 + 3.5) % 7 - 3.5)  # days from midnight between Saturday and Sunday
weekly = -0.3 * np.exp(-((from_weekend / 0.9) ** 4))
noise = lk.simulate(lk.FGN(0.85, variance=0.15**2), len(times), rng=rng)
volume = pd.Series(15e9 * np.exp(daily + weekly + noise), times, name="bytes")

lost = rng.random(len(times)) < 0.01
for day, polls in (8.4, 72), (19.1, 250), (27.6, 24):
    lost[round(day * DAY) :][:polls] = True
lost[[0, -1]] = False
volume[~lost].round(-3).astype("int64").to_csv(pathlib.Path(__file__).with_name("backbone.csv.xz"))
