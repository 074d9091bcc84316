"""Writes sales.csv: made-up yearly sales in 16 regions. From 2016 on, a tax lowers those of A."""

import numpy as np

rng = np.random.default_rng(0)
years = np.arange(1991, 2026)
trends = rng.normal(0, 1.5, (len(years), 4)).cumsum(axis=0)
sales = rng.normal(100, 4, 16) + trends @ rng.uniform(0, 1, (4, 16))
sales[:, 0] = sales[:, [2, 5, 9]] @ [0.5, 0.3, 0.2] - 1.5 * np.maximum(years - 2015, 0)
sales += rng.normal(0, 0.3, sales.shape)
header = ",".join(["year", "before", *"ABCDEFGHIJKLMNOP"])
rows = np.column_stack([years, years < 2016, sales])
np.savetxt("sales.csv", rows, "%.5g", ",", header=header, comments="")
