"""Draws each region's sales less those of its synthetic control."""

import sys

import numpy as np
from matplotlib.figure import Figure

sales = np.genfromtxt("sales.csv", delimiter=",", names=True)
gaps = {region: sales[region] - np.loadtxt(f"{region}.txt") for region in sales.dtype.names[2:]}
figure = Figure(figsize=(6, 3.6), layout="constrained")
axes = figure.subplots()
taxed = gaps.pop("A")
placebos = axes.plot(sales["year"], np.transpose(list(gaps.values())), color="silver", linewidth=1)
placebos[0].set_label("placebos")
axes.plot(sales["year"], taxed, color="black", label="A")
axes.axvline(2015.5, color="black", linestyle=":", label="the tax begins")
axes.set(xlabel="year", ylabel="sales less the synthetic control's")
axes.legend()
figure.savefig(sys.argv[1], dpi=150)
