"""The default options against published optima. Skipped without --data-dir."""

import csv
import itertools
import lzma
import os
import subprocess

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline

SANITIZED = bool(os.environ.get("ARPDC_SANITIZED"))


def optima(folder):
    """The rows of a folder's table; a sanitized build takes the small files only."""
    with open(folder / "optima.tsv", newline="") as file:
        rows = [
            row | {"file": folder / row["file"]} for row in csv.DictReader(file, delimiter="\t")
        ]
    rows = [row for row in rows if not SANITIZED or row["file"].stat().st_size < 100_000]
    assert rows
    return rows


def test_every_svm_optimum_and_liblinears_labels(cli, data_dir):
    for row in optima(data_dir / "svm"):
        path = row["file"]
        result = cli.json(f"svm -c {row['C']} --model model", path)
        assert result["objective"] == approx(float(row["objective"]), rel=1e-4), row
        # liblinear-predict reads plain, tidy text only.
        with (lzma.open if path.suffix == ".xz" else open)(path, "rb") as file:
            lines = [line.strip() for line in itertools.islice(file, 2000) if line.strip()]
        (cli.folder / "test").write_bytes(b"\n".join(lines) + b"\n")
        cli.run("predict model test --labels ours")
        subprocess.run(["liblinear-predict", "-q", "test", "model", "theirs"], check=True)
        assert np.array_equal(np.loadtxt("ours"), np.loadtxt("theirs")), row


@pytest.mark.parametrize(("name", "least"), [("dna.scale", 0.9), ("a1a", 0.83)])
def test_a_model_predicts_its_test_set(cli, data_dir, name, least):
    cli.run("svm --model model", data_dir / "svm" / name)
    assert cli.json("predict model", data_dir / "svm" / f"{name}.t")["accuracy"] > least


@pytest.mark.parametrize("number", [1] if SANITIZED else [1, 2, 5])
def test_the_or_library_frontiers(cli, data_dir, number):
    folder = data_dir / "portfolio"
    cli.run("convert --fully-invested -o p.h5", folder / f"port{number}.txt")
    published = np.loadtxt(folder / f"portef{number}.txt")
    for level, variance in published[np.linspace(0, len(published) - 1, 50).astype(int)]:
        assert cli.json(f"solve p.h5 --min-return {level}")["variance"] == approx(variance, 1e-5)

    points = cli.json("solve p.h5 --frontier 50")["stages"]
    levels = [point["expected_return"] for point in points]
    # Chords between the published points would lie over 1e-5 above the curve where it is steep.
    variances = CubicSpline(*published[::-1].T)(levels).tolist()
    assert [point["variance"] for point in points] == approx(variances, rel=1e-5)


def test_the_regression_optima(cli, data_dir):
    for row in optima(data_dir / "regression"):
        flags = f"--response {row['response']} --alpha {row['alpha']}"
        flags += " --zero-sum" if row["zero_sum"] == "yes" else ""
        result = cli.json(f"lasso {flags}", row["file"])
        assert result["objective"] == approx(float(row["objective"]), rel=1e-6), row
        assert result["nonzeros"] == int(row["nonzeros"]), row


def test_the_linear_programs(cli, data_dir):
    for row in optima(data_dir / "lp"):
        optimum = float(row["objective"])
        result = cli.json("qp", row["file"])
        assert result["objective"] == approx(optimum, abs=1e-4 * (1 + abs(optimum))), row


# Generous bounds on the epochs and Newton steps of each. Counts, unlike times, repeat.
CONVERGENCE = [
    ("lp", "e226.mps", 150, 60),
    ("lp", "forplan.mps", 150, 130),
    ("lp", "share2b.mps", 150, 45),
    ("qp", "CVXQP3_M.QPS", 300, 60),
    ("qp", "DUALC1.QPS", 400, 60),
    ("qp", "LISWET9.QPS", 100, 90),
    ("qp", "PRIMAL2.QPS", 200, 40),
    ("qp", "QFFFFF80.QPS", 200, 80),
    ("qp", "QPCBOEI2.QPS", 200, 60),
    ("qp", "QSCFXM2.QPS", 100, 110),
    ("qp", "STADAT1.QPS", 100, 120),
    ("svm", "a1a", 1500, 100),
    ("svm", "diabetes", 1500, 200),
    ("svm", "rcv1_100rows", 100, 30),
]


@pytest.mark.parametrize(("folder", "name", "epochs", "newton_steps"), CONVERGENCE)
def test_convergence_has_not_slowed(cli, data_dir, folder, name, epochs, newton_steps):
    rows = [row for row in optima(data_dir / folder) if row["file"].name == name]
    if not rows:
        pytest.skip("the file is not listed, or is too large for a sanitized build")
    family = "svm" if folder == "svm" else "qp"
    result = cli.json(f"{family} --threads 1 --max-epochs {epochs}", rows[0]["file"])
    assert result["objective"] == approx(float(rows[0]["objective"]), rel=1e-4)
    assert result["newton_steps"] <= newton_steps


@pytest.mark.skipif(SANITIZED, reason="too slow under a sanitizer")
def test_a_loose_tolerance_still_bounds_the_objective(cli, data_dir):
    # Its residuals are already below 1e-2 at an objective of 25.
    result = cli.json("qp --tol 1e-2", data_dir / "qp" / "LISWET9.QPS")
    assert result["objective"] == approx(1963.25, rel=2e-2)


def test_daily_prices_say_how_empty_cells_were_treated(cli, data_dir):
    result = cli.json("portfolio --fully-invested", data_dir / "portfolio" / "stock_prices.csv")
    assert any("empty" in note for note in result["notes"])


def test_the_known_fits(cli, data_dir):
    births = cli.json(
        "fit --response bweight --loss quantile --quantile 0.1",
        data_dir / "fits/birthweight.csv.xz",
    )
    assert births["objective"] == approx(101.5018501, rel=1e-6)
    with lzma.open(data_dir / "fits/synth_prop99.csv.xz", "rt") as file:
        (cli.folder / "before.csv").write_text("".join(itertools.islice(file, 20)))
    control = cli.json(
        "fit before.csv --response California --exclude Year --simplex --no-intercept"
    )
    assert control["objective"] == approx(1.371831, rel=1e-5)
