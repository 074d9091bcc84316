"""`arpdc fit` against CVXPY with Clarabel and scikit-learn, from a table to predictions."""

from pathlib import Path
from types import SimpleNamespace

import cvxpy as cp
import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, mean_tweedie_deviance

# In their natural order. The base is the first in the alphabet, and so lies in the middle.
BANDS = ["<5", "5-9", "10-14", "15+"]
NAMES = ["age", "dose", "band=15+", "band=5-9", "band=<5"]
CLAIMS = "fit t.csv --response y --exclude shift --loss poisson --exposure years"


def write(name, /, **columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


@pytest.fixture
def table(cli):
    rng = np.random.default_rng(3)
    age, dose, shift = rng.normal(size=(3, 200))
    band, years = rng.integers(4, size=200), rng.uniform(0.5, 2, 200)
    score = 0.5 + 0.4 * age - 0.3 * dose + np.array([0, 0.6, 0.2, 0.9])[band]
    words = np.array(BANDS)[band]
    data = SimpleNamespace(score=score, band=band, years=years, shift=0.1 * shift, rng=rng)
    data.features = np.column_stack([age, dose, band == 3, band == 1, band == 0])
    data.counts = rng.poisson(years * np.exp(score))
    data.columns = {"age": age, "dose": dose, "band": words, "years": years, "shift": data.shift}
    data.write = lambda y, **more: write("t.csv", **(data.columns | more), y=y)
    data.write(data.counts)
    return data


def optimum(objective, constraints=()):
    problem = cp.Problem(cp.Minimize(objective), list(constraints))
    return problem.solve(cp.CLARABEL)


def steps(x):
    return cp.diff(cp.hstack([x[4], x[3], 0, x[2]]))


LOSSES = {
    "squared": lambda y, z: cp.square(y - z) / 2,
    "poisson": lambda y, z: cp.exp(z) - cp.multiply(y, z),
    "gamma": lambda y, z: cp.multiply(y, cp.exp(-z)) + z,
    "tweedie --power 1.3": lambda y, z: (
        cp.exp(0.7 * z) / 0.7 + cp.multiply(y, cp.exp(-0.3 * z)) / 0.3
    ),
    "huber --delta 0.5": lambda y, z: cp.huber(y - z, 0.5) / 2,
    "quantile --quantile 0.8": lambda y, z: cp.maximum(0.8 * (y - z), -0.2 * (y - z)),
}
TERMS = {
    "--increasing band --constraint=-age+2*dose>=-0.5": lambda x: (
        0,
        [steps(x) >= 0, 2 * x[1] - x[0] >= -0.5],
    ),
    "--alpha 0.02 --fuse band --increasing dose": lambda x: (
        0.02 * (cp.norm1(x[:2]) + cp.norm1(steps(x))),
        [x[1] >= 0],
    ),
    "--alpha 0.02 --groups categories --simplex": lambda x: (
        0.02 * (cp.norm1(x[:2]) + np.sqrt(3) * cp.norm2(x[2:])),
        [x[:2] >= 0, x[0] + x[1] == 1],
    ),
}


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("loss", LOSSES)
def test_each_loss_with_named_terms(cli, table, loss, terms):
    y = table.counts + 0.5
    table.write(y)
    x, intercept = cp.Variable(5), cp.Variable()
    penalty, constraints = TERMS[terms](x)
    z = table.features @ x + intercept + table.shift
    objective = cp.mean(LOSSES[loss](y, z)) + penalty
    best = optimum(objective, constraints)
    line = f"fit t.csv --response y --exclude years --offset shift --loss {loss} {terms}"
    found = cli.json(f"{line} --model m --csv c.csv")
    assert found["objective"] == pytest.approx(best, rel=1e-5, abs=1e-6)
    # The optimum need not be unique, so our own point is put into the peer's problem.
    values = cli.values("c.csv")
    x.value, intercept.value = np.array([values[name] for name in NAMES]), values["(intercept)"]
    assert objective.value == pytest.approx(best, rel=1e-5, abs=1e-6)
    assert all(np.max(constraint.violation()) < 1e-5 for constraint in constraints)
    cli.run("predict m t.csv --scores scores.csv")
    assert_allclose(np.loadtxt("scores.csv", skiprows=1), z.value, atol=1e-12)


def test_a_tariff_binds_and_predicts(cli, table):
    x, intercept = cp.Variable(5), cp.Variable()
    z = table.features @ x + intercept + np.log(table.years)
    optimum(cp.mean(LOSSES["poisson"](table.counts, z)), [steps(x) >= 0])
    line = f"{CLAIMS} --increasing band --constraint age<=5 --csv c.csv --model m -o run.h5"
    assert cli.json(line)["binding"] == ["band=5-9 <= band=10-14"]
    assert "band=5-9 <= band=10-14" in cli.run(line).out
    assert cli.json("inspect run.h5")["summary"]["binding"] == ["band=5-9 <= band=10-14"]
    assert_allclose([cli.values("c.csv")[name] for name in NAMES], x.value, atol=1e-4)

    report = cli.json("predict m t.csv --labels means.txt")
    means = np.loadtxt("means.txt")
    assert_allclose(means, np.exp(z.value), rtol=1e-3)
    assert report["deviance"] == pytest.approx(mean_tweedie_deviance(table.counts, means, power=1))

    write("new.csv", band=["10-14"], dose=[0], age=[0], months=[2])
    assert "'years' for its exposure" in cli.refusal("predict m new.csv")
    cli.run("predict m new.csv --exposure months --labels one.txt")
    assert np.loadtxt("one.txt") == pytest.approx(2 * np.exp(intercept.value), rel=1e-3)
    write("new.csv", band=["20+"], dose=[0], age=[0], years=[1])
    assert "without '20+'" in cli.refusal("predict m new.csv")
    write("new.csv", band=["15+"], dose=[0], age=[0], years=[0])
    assert "line 2" in cli.refusal("predict m new.csv")


def test_a_stored_problem_keeps_its_terms(cli, table):
    terms = "--increasing band --fuse band --alpha 0.01"
    direct = cli.json(f"{CLAIMS} {terms} --model m")
    cli.run(f"{CLAIMS.replace('fit', 'convert')} {terms} -o p.h5")
    for line in "solve p.h5", f"fit p.h5 {terms}", "lasso p.h5 --checkpoint c.h5 --resume c.h5":
        stored = cli.json(line, "--model", "stored")
        assert stored["objective"] == pytest.approx(direct["objective"], rel=1e-9)
        assert stored["binding"] == direct["binding"]
    assert "another problem" in cli.refusal("solve p.h5 --nonnegative --resume c.h5")
    deviance = cli.json("predict m t.csv")["deviance"]
    assert cli.json("predict stored p.h5")["deviance"] == pytest.approx(deviance)
    cli.run("convert t.csv --response y --family fit -o plain.h5")
    assert cli.json("solve plain.h5")["alpha"] == 0


def test_cross_validation_scores_by_deviance(cli, table):
    folds = np.arange(200) % 2
    np.savetxt("folds.txt", folds)
    found = cli.json(f"{CLAIMS} --folds folds.txt --alpha 0.03")
    scores = []
    for held in folds == 0, folds == 1:
        x, intercept = cp.Variable(5), cp.Variable()
        z = table.features @ x + intercept + np.log(table.years)
        optimum(cp.mean(LOSSES["poisson"](table.counts[~held], z[~held])) + 0.03 * cp.norm1(x))
        scores.append(mean_tweedie_deviance(table.counts[held], np.exp(z.value[held]), power=1))
    assert found["cv_score"] == pytest.approx(np.mean(scores), rel=1e-4)
    table.write(table.counts > 1)
    line = "t.csv --response y --loss logistic --cv 3 --path 3"
    assert cli.json(f"fit {line}")["cv_metric"] == "deviance"
    assert cli.json(f"lasso {line}")["cv_metric"] == "accuracy"


@pytest.mark.parametrize("classes", [["ant", "bee", "cat"], [-1, 3, 7]])
def test_multinomial(cli, table, classes):
    y = np.array(classes)[np.digitize(table.score + 0.4 * table.rng.normal(size=200), [0.6, 1.2])]
    table.write(y)
    peer = LogisticRegression(C=1 / (200 * 0.01), tol=1e-10).fit(table.features, y)
    line = "fit t.csv --response y --exclude years,shift --loss multinomial --l1-ratio 0"
    cli.run(f"{line} --alpha 0.01 --model m --csv c.csv -o run.h5")
    header, *rows = cli.table("c.csv")
    assert header == ["name", *(f"class {label}" for label in classes)]
    wanted = np.vstack([peer.coef_.T, peer.intercept_])
    assert_allclose(np.array(rows)[:, 1:].astype(float), wanted, atol=1e-4)
    with h5py.File("run.h5") as run:
        assert_allclose(run["solution/class_intercepts"], peer.intercept_, atol=1e-4)
        assert run["solution/variable_names"].asstr()[6] == f"{classes[1]}: dose"

    report = cli.json("predict m t.csv --probabilities p.csv --labels labels.txt")
    chances = peer.predict_proba(table.features)
    assert_allclose(np.loadtxt("p.csv", delimiter=",", skiprows=1), chances, atol=1e-4)
    assert Path("labels.txt").read_text().split() == list(map(str, peer.predict(table.features)))
    assert report["deviance"] == pytest.approx(2 * log_loss(y, chances), rel=1e-4)

    cli.run(f"{line} --alpha 1,0.01 --csv path.csv")
    header, _, last = cli.table("path.csv")
    assert float(last[header.index("cat: intercept" if "cat" in classes else "7: intercept")]) == (
        pytest.approx(peer.intercept_[2], abs=1e-4)
    )


@pytest.mark.parametrize(
    ("flags", "conflict"),
    [
        (
            "--increasing band --constraint age<=1 --constraint band=5-9>=band=15++1",
            ["band=5-9>=band=15++1", "band=5-9 <= band=10-14", "band=10-14 <= band=15+"],
        ),
        (
            "--simplex --constraint age>=2 --constraint band=15+<=1",
            ["the coefficients sum to 1", "age>=2", "dose >= 0"],
        ),
        ("--nonnegative --decreasing band --constraint dose<=-1", ["dose<=-1", "dose >= 0"]),
    ],
)
def test_a_contradiction_is_named(cli, table, flags, conflict):
    for more in "", "--path 3", "--cv 2 --path 3":
        found = cli.json(f"{CLAIMS} {flags} {more}", code=1)
        assert (found["status"], found["conflict"]) == ("infeasible", conflict)
        assert ", ".join(conflict) in found["message"]


@pytest.mark.parametrize("level", BANDS)
def test_a_level_with_no_claims_is_named(cli, table, level):
    table.write(np.where(table.columns["band"] == level, 0, table.counts))
    found = cli.json(CLAIMS, code=1)
    assert (found["status"], found["runaway"]) == ("unbounded", [f"band={level}"])
    assert f"band={level}" in found["message"]
    assert cli.json(f"{CLAIMS} --alpha 0.01")["status"] == "optimal"


def test_bad_cells_are_placed(cli, table):
    table.write(np.where(np.arange(200) == 4, -1, table.counts + 1))
    assert "t.csv: line 6: column 'y': --loss poisson needs" in cli.refusal(CLAIMS)
    table.write(table.counts, years=np.where(np.arange(200) == 7, 0, table.years))
    assert "t.csv: line 9: column 'years': --exposure needs" in cli.refusal(CLAIMS)
    table.write(table.counts, claims=table.counts)
    gamma = "fit t.csv --response y --loss gamma"
    assert "above 0, not 0" in cli.refusal(gamma)
    assert cli.json(f"{gamma} --weight-column claims")["status"] == "optimal"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (
            "--constraint age+dos<=1",
            "character 5: no feature is called 'dos'; the nearest is 'dose'",
        ),
        ("--increasing bnad", "the nearest is 'band'"),
        ("--fuse age", "'age' is not a category"),
        ("--exposure years", "--exposure needs --loss poisson"),
        ("--quantile 0.1", "--quantile needs --loss quantile"),
        ("--loss tweedie --power 3", "--power: the power is 3"),
        ("--simplex --zero-sum", "not both"),
        ("--loss multinomial --response age", "look like measurements"),
        ("--exclude band --groups categories", "no column is a category"),
    ],
)
def test_refusals(cli, table, flags, cause):
    assert cause in cli.refusal(f"fit t.csv --response y {flags}")


def test_groups_from_a_file(cli, table):
    write("groups.csv", name=["dose", "age"], group=[4, 4])
    x, intercept = cp.Variable(5), cp.Variable()
    loss = cp.mean(LOSSES["squared"](table.counts, table.features @ x + intercept))
    best = optimum(loss + 0.1 * (np.sqrt(2) * cp.norm2(x[:2]) + cp.norm1(x[2:])))
    line = (
        "lasso t.csv --response y --exclude years,shift --alpha 0.1 --groups groups.csv --model m"
    )
    assert cli.json(line)["objective"] == pytest.approx(best, rel=1e-6)
    assert Path("m").read_text().startswith("arpdc_regression 1\n")


def test_thousands_of_levels_beside_a_column_of_years(cli):
    rng = np.random.default_rng(1)
    level, year = np.arange(15_000) % 5000, rng.integers(2015, 2025, 15_000)
    y = 0.5 * (year - 2020) + rng.normal(size=15_000)
    write("t.csv", level=level, year=year, y=y)
    line = "fit t.csv --response y --categorical level --alpha 0.01 --nonnegative"
    assert len(cli.json(f"{line} --csv c.csv -o run.h5")["binding"]) == 4999
    slope = (np.cov(year, y, bias=True)[0, 1] - 0.01) / year.var()
    found = cli.values("c.csv")
    assert found["year"] == pytest.approx(slope, rel=1e-6)
    assert found["(intercept)"] == pytest.approx(y.mean() - slope * year.mean(), rel=1e-6)
