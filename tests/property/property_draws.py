"""Draws data that is nasty but ordinary, and remembers what was drawn for a failure's report."""

from types import SimpleNamespace

import numpy as np


class Draw:
    """The random choices of one trial. The seed decides them all."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.choices = {}

    def __str__(self):
        return ", ".join(f"{name}={value}" for name, value in self.choices.items())

    def pick(self, name, *options):
        self.choices[name] = options[self.rng.integers(len(options))]
        return self.choices[name]

    def chance(self, name, share):
        if happens := self.rng.random() < share:
            self.choices[name] = True
        return happens

    def size(self, name, least, most):
        """A number between two others, evenly in its logarithm, with two digits."""
        self.choices[name] = float(f"{least * (most / least) ** self.rng.random():.2g}")
        return self.choices[name]

    def count(self, name, least, most):
        self.choices[name] = round(self.size(name, least, most))
        return self.choices[name]

    def parameter(self, name, usual=1.0):
        """Mostly near its usual value, and at times tiny or huge."""
        reach = 1e6 if self.rng.random() < 0.3 else 30
        return self.size(name, usual / reach, usual * reach)

    def scales(self, name, count, least=1e-6, most=1e9):
        """Factors for columns or rows: none, a large or small one, one for all, or each its own."""
        kind = self.pick(name, "none", "none", "one", "all", "each")
        if kind == "each":
            return least * (most / least) ** self.rng.random(count)
        factors = np.ones(count)
        if kind != "none":
            chosen = self.rng.integers(count) if kind == "one" else slice(None)
            factors[chosen] = self.size(f"{name} by", least, most)
        return factors

    def matrix(self, rows, columns):
        """Entries of size 1, at times with zeros, repeated rows or collinear columns."""
        values = self.rng.standard_normal((rows, columns))
        if self.chance("zeros", 0.15):
            values *= self.rng.random(values.shape) < 0.5
        if columns > 2 and self.chance("collinear", 0.2):
            noise = self.pick("but for", 0, 1e-6, 1e-3) * self.rng.standard_normal(rows)
            values[:, -1] = values[:, 0] - 2 * values[:, 1] + noise
        if self.chance("repeated rows", 0.2):
            copies = rows // 4
            values[rows - copies :] = values[:copies]
        return values

    def table(self, rows, columns):
        """Samples `X` in the user's units, and a noisy linear `signal` of size 1 in them."""
        plain = self.matrix(rows, columns)
        signal = plain @ self.rng.standard_normal(columns) / np.sqrt(columns)
        signal += self.pick("noise", 0.01, 0.3, 1.0) * self.rng.standard_normal(rows)
        X = plain * self.scales("columns", columns)
        if self.chance("offset", 0.2):
            column = self.rng.integers(columns)
            spread = X[:, column].std()
            X[:, column] += min(self.size("offset by", 1e2, 1e9) * spread, max(2e9, 10 * spread))
        if self.chance("far cell", 0.15):
            X[self.rng.integers(rows), self.rng.integers(columns)] = self.pick(
                "cell", 9999, -99999, 999999999
            )
        return SimpleNamespace(X=X, signal=signal)

    def classes(self, signal):
        """Labels of 1 and -1, with at least a fifth of the samples in each class."""
        return np.where(signal > np.quantile(signal, self.pick("share", 0.5, 0.5, 0.75)), 1, -1)
