"""Cross-validation, regressions on counts, and their saved models."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import ElasticNet, LassoCV
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.svm import SVC

from arpdc.runs import load_run

FOLDS = np.arange(60) % 4
LASSO = "lasso study.csv --response y --exclude state"
SVM = "svm study.csv --response state --exclude y,site"
COUNTS = f"{LASSO} --log-counts --pseudocount 0.5 --covariates age --zero-sum --standardize"


def write_table(name, columns):
    with open(name, "w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])


@pytest.fixture
def study(cli):
    """Four columns of counts, a covariate, a category, a response and a class."""
    rng = np.random.default_rng(0)
    counts, age = rng.poisson(3, (4, 60)), rng.normal(size=60).round(2)
    site = rng.choice(["north", "south"], 60)
    y = np.log((counts[0] + 0.5) / (counts[1] + 0.5)) + age + (site == "south")
    y = (y + rng.normal(0, 0.5, 60)).round(3)
    columns = dict(zip(["007", "=b", "c c", "d"], counts, strict=True))
    columns |= {"age": age, "site": site, "y": y, "state": np.where(y > 0.5, "=ill", "well")}
    write_table("study.csv", columns)
    np.savetxt("folds.txt", FOLDS, "%d")
    return columns, np.c_[counts.T, age, site == "south"]


def test_the_lasso_search_matches_scikit_learn(cli, study):
    found = cli.json(f"{LASSO} --path 20 --folds folds.txt --tol 1e-10 -o run.h5")
    alphas = [row["alpha"] for row in found["cross_validation"]]
    theirs = LassoCV(alphas=alphas, cv=PredefinedSplit(FOLDS), tol=1e-13)
    theirs.fit(study[1], study[0]["y"])
    assert found["alpha"] == pytest.approx(theirs.alpha_)
    assert found["cv_score"] == pytest.approx(theirs.mse_path_.mean(axis=1).min())
    run = load_run("run.h5")
    assert_allclose(run.cross_validation["score"], theirs.mse_path_.mean(axis=1), rtol=1e-6)
    assert_allclose(run.solution["x"], theirs.coef_, atol=1e-6)
    assert cli.json("inspect run.h5")["cross_validation"] == found["cross_validation"]


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_the_svm_search_matches_scikit_learn(cli, study, kernel):
    grid = {"C": [0.05, 1, 20]} | ({"gamma": [0.02, 0.3]} if kernel == "rbf" else {})
    gammas = "--gamma 0.02,0.3" * (kernel == "rbf")
    line = f"{SVM} --kernel {kernel} -c 0.05,1,20 {gammas} --folds folds.txt --tol 1e-9"
    found = cli.json(line)
    theirs = GridSearchCV(SVC(kernel=kernel, tol=1e-9), grid, cv=PredefinedSplit(FOLDS))
    theirs.fit(study[1][:, :5], study[0]["state"])
    scores = [row["score"] for row in found["cross_validation"]]
    assert_allclose(scores, theirs.cv_results_["mean_test_score"])
    assert found["cv_score"] == pytest.approx(theirs.best_score_)
    assert found["cost"] == theirs.best_params_["C"]
    assert found.get("gamma") == theirs.best_params_.get("gamma")
    gamma = f"--gamma {found.get('gamma')}" * (kernel == "rbf")
    refit = cli.json(f"{SVM} --kernel {kernel} -c {found['cost']} {gamma} --tol 1e-9")
    assert found["objective"] == pytest.approx(refit["objective"])
    assert f"* chosen: cost {found['cost']:g}" in cli.run(line).out


def test_drawn_folds_follow_the_seed_and_share_out_the_classes(cli, study):
    def score(flags):
        return cli.json(f"{LASSO} --alpha 0.1 --cv 5 {flags}")["cv_score"]

    assert score("--threads 1") == pytest.approx(score("--threads 2"), rel=1e-5)
    assert score("--seed 1") != pytest.approx(score("--seed 2"), rel=1e-4)
    # A model that always names the larger class is equally right on every stratified fold.
    write_table("rare.csv", {"x": np.sin(range(50)), "kind": ["a"] * 40 + ["b"] * 10})
    found = cli.json("svm rare.csv --response kind -c 1e-6 -v 5")
    assert found["cv_score"] == pytest.approx(0.8)
    assert found["cv_standard_error"] == pytest.approx(0)


def test_weights_and_the_elastic_net_match_scikit_learn(cli, study):
    np.savetxt("weights.txt", FOLDS)
    cli.run(f"{LASSO} --alpha 0.1 --l1-ratio 0.3 --sample-weights weights.txt -o run.h5 --tol 1e-9")
    theirs = ElasticNet(0.1, l1_ratio=0.3, tol=1e-13).fit(study[1], study[0]["y"], FOLDS)
    assert_allclose(load_run("run.h5").solution["x"], theirs.coef_, atol=1e-6)


def test_a_model_of_counts_applies_to_a_table_in_another_order(cli, study):
    columns, features = study
    cli.run(f"{COUNTS} --cv 4 --model m --csv x.csv")
    *x, intercept = cli.values("x.csv").values()
    assert sum(x[:4]) == pytest.approx(0, abs=1e-6)
    assert x[0] > 0.5 and x[4] > 0.5
    assert Path("x.csv").read_text().startswith('name,value\n"007",')
    assert cli.table("x.csv")[2][0] == "'=b"

    expected = np.c_[np.log(features[:, :4] + 0.5), features[:, 4:]] @ x + intercept
    write_table("new.csv", dict(reversed(columns.items())))
    found = cli.json("predict m new.csv --labels out.txt")
    assert_allclose(np.loadtxt("out.txt"), expected, atol=1e-12)
    assert found["mean_squared_error"] == pytest.approx(np.mean((expected - columns["y"]) ** 2))
    assert "no probabilities" in cli.refusal("predict m new.csv --probabilities p.csv")
    write_table("new.csv", columns | {"d": -columns["d"]})
    assert "'d' is -" in cli.refusal("predict m new.csv")

    cli.run(COUNTS.replace("lasso", "convert", 1), "-o", "study.h5")
    cli.run("solve study.h5 --cv 4 --model again")
    assert Path("again").read_text() == Path("m").read_text()
    assert cli.json("predict m study.h5")["mean_squared_error"] == found["mean_squared_error"]


def test_a_logistic_model_gives_classes_scores_and_probabilities(cli, study):
    cli.run("lasso study.csv --response state --exclude y --loss logistic --alpha 0.01 --model m")
    found = cli.json("predict m study.csv --labels l.csv --scores s.csv --probabilities p.csv")
    assert found["accuracy"] > 0.8
    assert cli.table("p.csv")[0] == ["class =ill", "class well"]
    scores = np.loadtxt("s.csv", skiprows=1)
    assert_allclose(np.loadtxt("p.csv", delimiter=",", skiprows=1)[:, 1], 1 / (1 + np.exp(-scores)))
    assert cli.table("l.csv") == [["well" if score > 0 else "'=ill"] for score in scores]


def test_a_damaged_model_is_refused(cli, study):
    cli.run(f"{COUNTS} --alpha 0.1 --model m")
    text = Path("m").read_text()
    for old, new, cause in [
        ("end\n", "", "stops before"),
        ("regression 1", "regression 3", "line 1: this release reads versions 1 and 2"),
        ("loss squared", "loss hinge", "line 2: the loss 'hinge'"),
        ("loss squared", "loss huber", "needs its delta"),
        ("loss squared", "loss huber\ndelta -1", "line 3: Huber's delta is -1"),
        ("loss squared", "loss multinomial\nlabels 1 2 3", "a value for each label"),
        ("loss squared", "loss logistic", "two labels"),
        ("pseudocount 0.5\n", "", "needs a pseudocount"),
        ("coefficients 6", "coefficients 7", "6 coefficients, not 7"),
        ("column age\n", "", "make 5 features"),
        ("intercept ", "intercept 1\nintercept ", "twice"),
    ]:
        Path("bad").write_text(text.replace(old, new))
        assert cause in cli.refusal("predict bad study.csv")


def test_a_stopped_search_is_not_optimal_and_can_be_resumed(cli, study):
    line = f"{LASSO} --alpha 100,0.1 --cv 3 --checkpoint state.h5 --resume state.h5"
    stopped = cli.json(f"{line} --time-limit 1e-9", code=1)
    assert (stopped["status"], stopped["cv_score"]) == ("time_limit", None)
    first, second = cli.json(line), cli.json(line)
    assert first["alpha"] == second["alpha"] == 0.1
    assert first["cv_score"] == pytest.approx(second["cv_score"], rel=1e-5)
    assert "another problem" in cli.refusal(f"{line} --seed 5")


def test_bad_flags_are_named(cli, study):
    np.savetxt("short.txt", FOLDS[:9])
    np.savetxt("halves.txt", FOLDS / 2 - 1)
    for line, cause in [
        (f"{LASSO} --cv 1", "at least 2 folds"),
        (f"{LASSO} --cv 61", "only 60"),
        (f"{LASSO} --alpha 1 --cv-rule 1se", "needs --cv"),
        (f"{LASSO} --path 5 --model m", "add --cv"),
        (f"{LASSO} --folds short.txt", "short.txt: has 9 numbers, but there are 60 samples"),
        (f"{LASSO} --folds halves.txt", "sample 2 is -0.5"),
        (f"{LASSO} --folds folds.txt --cv 5", "names 4 folds"),
        (f"{LASSO} --alpha 1 --sample-weights halves.txt", "sample 1 is -1"),
        (f"{LASSO} --alpha 1 --l1-ratio 1.5", "at most 1"),
        (f"{LASSO} --alpha 1 --pseudocount 1", "needs --log-counts"),
        (f"{LASSO} --alpha 1 --log-counts", "'age' is -"),
        (f"{LASSO} --alpha 1 --covariates age,height", "'height' is not among the features"),
        (f"{COUNTS} --alpha 1 --pseudocount 0", "has a count of 0"),
        (f"{SVM} -c 1,2", "need --cv"),
        (f"{SVM} -s nu-svc -c 1,2 --cv 3", "C has no effect"),
    ]:
        assert cause in cli.refusal(line)
