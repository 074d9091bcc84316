"""Draws stiff blocks more often and takes longer steps, beside the paper's own method."""

import sys

import numpy as np

import arpdc
from arpdc.plots import plot_runs

# Minimise x'Qx/2 + c'x subject to Ax = b. A few variables are coupled far more than the others.
random = np.random.default_rng(1)
factor = random.standard_normal((300, 100)) / 17
factor[:, :10] = factor[:, :1] + 0.2 * factor[:, :10]
factor[:, :10] *= 5
Q, c = factor.T @ factor, random.standard_normal(100)
A, b = random.standard_normal((5, 100)) / 10, np.ones(5)

paper = {"A": A, "b": b, "preset": "paper", "beta": 1}
weights = np.diag(Q) + (A**2).sum(axis=0)  # the paper's P_i, for blocks of one variable
variant = {"block_probabilities": weights, "block_weights": 0.7 * weights}

runs = []
for name, changes in {"paper": {}, "variant": variant}.items():
    seen = []  # each has that epoch's x and multipliers
    result = arpdc.solve_qp(Q, c, progress=seen.append, **paper, **changes)
    path = np.linalg.norm(np.diff([now.multipliers for now in seen], axis=0), axis=1).sum()
    print(f"{name}: {result.epochs} epochs, in which λ travels {path:.3g}")
    result.save(f"{name}.h5")
    runs.append(result.as_run())
plot_runs(runs, sys.argv[1], labels=["paper", "variant"])
