"""Each family's command and flags, against answers worked out here."""

import subprocess

import h5py
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog, minimize


def svm_objective(data, values, signs, costs):
    weights = np.array([values[str(j)] for j in range(1, 7)])
    losses = np.maximum(0, 1 - signs * (data.samples @ weights + values["(bias)"]))
    return weights @ weights / 2 + np.sum(costs * losses)


def test_svm_closes_the_duality_gap_with_its_costs(cli, small):
    weights = "--class-weight 2=1,4=9 --class-weight 4=3"
    result = cli.json(f"svm two.txt -c 2 {weights} --tol 1e-7 --csv w.csv -o run.h5")
    values = cli.values("w.csv")
    signs = np.where(small.labels == 4, 1, -1)
    costs = np.where(signs > 0, 6, 2)
    assert svm_objective(small, values, signs, costs) == approx(-result["objective"], rel=1e-6)
    assert result["bias"] == values["(bias)"]
    with h5py.File("run.h5") as run:
        theta = run["solution/x"][:]
        assert run["solution/weights"][:] == approx((theta * signs) @ small.samples, abs=1e-6)
    assert theta.max() == approx(6)
    assert result["support_vectors"] == np.count_nonzero(theta)


def test_one_vs_rest_lists_and_adds_up_its_classes(cli, small):
    result = cli.json("svm three.txt --csv w.csv -o run.h5")
    stages = result["stages"]
    assert [stage["label"] for stage in stages] == [-1, 3, 7]
    assert result["objective"] == approx(sum(stage["objective"] for stage in stages))
    assert result["epochs"] == sum(stage["epochs"] for stage in stages)
    assert result["gap"] == max(stage["gap"] for stage in stages)
    header, *rows = cli.table("w.csv")
    assert header == ["name", "class -1", "class 3", "class 7"]
    for column, stage in enumerate(stages, 1):
        values = {row[0]: float(row[column]) for row in rows}
        signs = np.where(small.three_labels == stage["label"], 1, -1)
        assert svm_objective(small, values, signs, 1) == approx(-stage["objective"], rel=2e-4)
    with h5py.File("run.h5") as run:
        assert run["solution/x"].shape == (3, 120)
        assert run["solution/weights"].shape == (3, 6)
        assert set(run["history/stage"]) == {0, 1, 2}
        assert np.all(np.diff(run["history/epoch"]) >= 0)
        assert np.all(np.diff(run["history/seconds"]) >= 0)
        assert list(run["stages/bias"]) == [stage["bias"] for stage in stages]


@pytest.mark.parametrize("name", ["two.txt", "three.txt"])
def test_predict_agrees_with_liblinear(cli, small, name):
    cli.run(f"svm {name} --model model")
    result = cli.json(f"predict model {name} --labels ours")
    subprocess.run(["liblinear-predict", "-q", name, "model", "theirs"], check=True)
    labels = np.loadtxt("ours")
    assert np.array_equal(labels, np.loadtxt("theirs"))
    truth = small.labels if name == "two.txt" else small.three_labels
    assert result["accuracy"] == np.mean(labels == truth) > 0.7
    cli.run(f"convert {name} -o data.h5")
    assert cli.json("predict model data.h5")["correct"] == result["correct"]


def test_a_zero_based_model_is_not_guessed_at_again(cli):
    (cli.folder / "train").write_text("1 0:1 1:1\n-1 0:1 2:1\n1 1:2\n-1 2:2\n")
    (cli.folder / "test").write_text("1 1:1\n-1 2:1 9:5\n")
    cli.run("svm train --model model")
    cli.run("convert test -o test.h5")
    assert cli.json("predict model test")["accuracy"] == 1
    assert cli.json("predict model test.h5")["accuracy"] == 1


def test_qp_names_its_variables_and_rows(cli, small):
    assert cli.json("qp plan.qps --csv x.csv -o run.h5")["objective"] == approx(1.8, abs=1e-5)
    expected = {"apples": 0.4, "pears": 1.8, "demand": 0, "room": -1.2}
    assert cli.values("x.csv") == approx(expected, abs=1e-4)
    assert [row[2] for row in cli.table("x.csv")[2:4]] == ["variable", "multiplier"]
    with h5py.File("run.h5") as run:
        assert list(run["solution/variable_names"].asstr()) == ["apples", "pears"]
        assert list(run["solution/row_names"].asstr()) == ["demand", "room"]


@pytest.mark.parametrize("method", ["auto", "serial", "async", "sync", "lalm", "adm"])
def test_basis_pursuit_recovers_the_planted_vector(cli, small, method):
    result = cli.json(f"bp A.csv b.csv --method {method} --threads 2 --csv x.csv")
    assert list(cli.values("x.csv").values()) == approx(small.planted, abs=1e-4)
    if method != "auto":
        assert result["method"] == method
        assert result["threads"] == 2 or method not in ("async", "sync")


def test_basis_pursuit_with_weights_and_signs(cli, small):
    weights = np.linspace(1, 3, 40)
    rhs = small.matrix @ np.linspace(0, 1, 40)
    np.savetxt("weights.csv", weights)
    np.savetxt("b.csv", rhs)
    result = cli.json("bp A.csv b.csv --penalty-weights weights.csv --nonnegative")
    assert result["objective"] == approx(linprog(weights, A_eq=small.matrix, b_eq=rhs).fun, 1e-5)


def test_portfolio_meets_its_constraints_at_the_least_variance(cli, small):
    mean, covariance = small.returns.mean(axis=0), np.cov(small.returns.T)
    flags = "--fully-invested --max-weight 0.35 --min-return 0.012"
    result = cli.json(f"portfolio prices.csv {flags} --csv w.csv")
    reference = minimize(
        lambda x: 1e4 * x @ covariance @ x,
        np.full(4, 0.25),
        bounds=[(0, 0.35)] * 4,
        constraints=[
            {"type": "eq", "fun": lambda x: x.sum() - 1},
            {"type": "ineq", "fun": lambda x: 100 * (mean @ x - 0.012)},
        ],
        tol=1e-12,
    )
    assert result["variance"] == approx(reference.fun / 1e4, rel=1e-5)
    assert result["objective"] == approx(result["variance"] / 2)
    assert result["expected_return"] == approx(mean @ reference.x, rel=1e-4)
    assert list(cli.values("w.csv")) == ["AAA", "BBB", "CCC", "DDD"]

    np.savetxt("mean.csv", mean)
    np.savetxt("covariance.csv", covariance, delimiter=",")
    again = cli.json(f"portfolio mean.csv covariance.csv {flags}")
    assert again["variance"] == approx(result["variance"], rel=1e-5)


def test_a_frontier_rises_to_the_best_asset(cli, small):
    points = cli.json("portfolio prices.csv --fully-invested --frontier 5 --csv f.csv")["stages"]
    assert len(points) == 5
    assert np.all(np.diff([point["variance"] for point in points]) > 0)
    assert points[-1]["expected_return"] == approx(small.returns.mean(axis=0).max(), rel=1e-5)
    header, *rows = cli.table("f.csv")
    assert header[:5] == ["expected_return", "variance", "objective", "status", "AAA"]
    assert [float(row[1]) for row in rows] == [point["variance"] for point in points]


def test_an_unreachable_return_is_infeasible_and_writes_no_solution(cli, small):
    result = cli.json("portfolio prices.csv --min-return 0.5 --csv w.csv -o run.h5", code=1)
    assert result["status"] == "infeasible"
    assert not (cli.folder / "w.csv").exists()
    assert cli.json("inspect run.h5")["summary"]["status"] == "infeasible"
    frontier = cli.json("portfolio prices.csv --min-return 0.5 --frontier 3", code=1)
    assert frontier["message"].startswith("point 1: infeasible")
    assert frontier["expected_return"] is frontier["variance"] is None


def constrained_fit(loss, weights, constraints, intercept):
    """The least of loss(x, intercept) + weights'|x|, with x split into two non-negative parts."""
    result = minimize(
        lambda z: loss(z[:4] - z[4:8], z[8]) + weights @ (z[:4] + z[4:8]),
        np.zeros(9),
        bounds=[(0, None)] * 8 + [(None, None) if intercept else (-1e-12, 1e-12)],
        constraints=[
            {"type": kind, "fun": lambda z, rule=rule: rule(z[:4] - z[4:8])}
            for kind, rule in constraints
        ],
        method="SLSQP",
        tol=1e-13,
    )
    return result.fun


def test_lasso_with_every_constraint(cli, small):
    (cli.folder / "weights.csv").write_text("b,a\n0,2\n")
    (cli.folder / "E.csv").write_text("d,c\n1,-2\n")
    (cli.folder / "e.csv").write_text("0.25\n")
    (cli.folder / "G.csv").write_text("1,0,0,0\n")
    (cli.folder / "h.csv").write_text("1\n")
    result = cli.json(
        "lasso table.csv --response y --alpha 0.1 --zero-sum --penalty-weights weights.csv "
        "--equalities E.csv e.csv --inequalities G.csv h.csv --csv x.csv"
    )
    expected = constrained_fit(
        lambda x, c: np.mean((small.response - small.features @ x - c) ** 2) / 2,
        0.1 * np.array([2, 0, 1, 1]),
        [("eq", np.sum), ("eq", lambda x: x[3] - 2 * x[2] - 0.25), ("ineq", lambda x: 1 - x[0])],
        intercept=True,
    )
    assert result["objective"] == approx(expected, rel=1e-5)
    values = cli.values("x.csv")
    assert values["a"] == approx(1, abs=1e-5)
    assert values["(intercept)"] == result["intercept"]


def test_logistic_loss_without_an_intercept(cli, small):
    result = cli.json("lasso flags.csv --response y --alpha 0.02 --loss logistic --no-intercept")
    signs = np.where(small.response > 3, 1, -1)
    expected = constrained_fit(
        lambda x, _: np.mean(np.logaddexp(0, -signs * (small.features @ x))),
        np.full(4, 0.02),
        [],
        intercept=False,
    )
    assert result["objective"] == approx(expected, rel=1e-5)
    assert result["intercept"] == 0


def test_a_path_equals_its_separate_fits(cli, small):
    points = cli.json("lasso table.csv --response y --path 3 --path-ratio 0.01 -o run.h5")["stages"]
    assert "alpha" not in cli.json("inspect run.h5")["problem"]
    alphas = [point["alpha"] for point in points]
    assert alphas == approx(alphas[0] * np.array([1, 0.1, 0.01]))
    assert points[0]["nonzeros"] == 0
    listed = cli.json(f"lasso table.csv --response y --alpha {alphas[2]},{alphas[1]}")["stages"]
    alone = cli.json(f"lasso table.csv --response y --alpha {alphas[1]}")
    assert points[1]["objective"] == approx(alone["objective"], rel=1e-5)
    assert listed[1]["objective"] == approx(alone["objective"], rel=1e-5)


@pytest.mark.parametrize(
    ("family", "files", "stored", "given"),
    [
        ("svm", "three.txt", "--class-weight -1=2", "-c 0.5"),
        ("qp", "plan.qps", "", ""),
        ("bp", "A.csv b.csv", "", ""),
        ("portfolio", "prices.csv", "--fully-invested --max-weight 0.5", "--frontier 3"),
        ("lasso", "table.csv", "--response y --zero-sum", "--alpha 0.2"),
    ],
)
def test_a_converted_problem_gives_the_same_answer(cli, small, family, files, stored, given):
    direct = cli.json(f"{family} {files} {stored} {given} --threads 1 --csv direct.csv")
    assert cli.json(f"convert {files} {stored} -o problem.h5")["family"] == family
    for command in "solve", family:
        again = cli.json(f"{command} problem.h5 {given} --threads 1 --csv stored.csv")
        assert again["objective"] == approx(direct["objective"], rel=1e-9)
        assert cli.table("stored.csv")[0] == cli.table("direct.csv")[0]


@pytest.mark.parametrize("recipe", ["bp --nonzeros 3", "ncqp", "svm --nonzeros 300 --noise 0.1"])
def test_a_seed_decides_a_generated_problem(cli, recipe):
    contents = []
    for seed in 4, 5, 4:
        sizes = cli.json(f"generate {recipe} --rows 30 --columns 60 --seed {seed} -o p.h5")
        assert (sizes["problem"]["rows"], sizes["problem"]["columns"]) == (30, 60)
        contents.append((cli.folder / "p.h5").read_bytes())
    assert contents[0] == contents[2] != contents[1]
    assert cli.json("solve p.h5")["status"] == "optimal"


def test_the_papers_basis_pursuit_is_recovered(cli):
    problem = cli.json("generate bp -o bp.h5")["problem"]
    assert (problem["rows"], problem["columns"]) == (300, 1000)
    assert cli.json("solve bp.h5")["planted_error"] < 1e-6
