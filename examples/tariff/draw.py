"""Draws each fit's claim rates by malus class, relative to class 0."""

import csv
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

figure = Figure(figsize=(6, 3.6), layout="constrained")
axes = figure.subplots()
fits = {"free": ("free", "o"), "tariff": ("increasing", "-"), "fused": ("increasing, fused", "--")}
for name, (label, style) in fits.items():
    rows = csv.reader(Path(f"{name}.csv").read_text().splitlines())
    rates = np.exp([0, *(float(value) for key, value in rows if key.startswith("malus="))])
    axes.plot(rates, style, drawstyle="steps-mid", label=label)
axes.set(xlabel="malus class", ylabel="claim rate, relative to class 0", xticks=range(len(rates)))
axes.legend()
figure.savefig(sys.argv[1], dpi=150)
