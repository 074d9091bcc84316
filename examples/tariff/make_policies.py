"""Writes policies.csv and new.csv: made-up motor policies, with their years at risk and claims."""

import numpy as np

rng = np.random.default_rng(0)
POLICIES = 24_000
malus = np.minimum(rng.geometric(0.25, POLICIES) - 1, 11)
bands = np.array(["<25", "25-34", "35-49", "50-64", "65+"])
band = rng.choice(5, POLICIES, p=[0.1, 0.2, 0.3, 0.25, 0.15])
diesel = rng.random(POLICIES) < 0.4
years = rng.uniform(0.1, 1, POLICIES).round(2)

# The rate rises with the malus class and falls with age.
rate = np.exp(-2 + 0.08 * malus + np.array([0.6, 0.2, 0, -0.1, -0.1])[band] + 0.15 * diesel)
fuel = np.where(diesel, "diesel", "petrol")
rows = np.column_stack([malus, bands[band], fuel, years, rng.poisson(rate * years)])
for name, part in {"policies.csv": rows[:20_000], "new.csv": rows[20_000:]}.items():
    np.savetxt(name, part, "%s", ",", header="malus,age,fuel,years,claims", comments="")
