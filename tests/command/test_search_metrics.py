"""--cv-metric, and searches that cannot choose."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.svm import SVC

RARE = "lasso rare.csv --response y --loss logistic --cv 5 --path 20"


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_outcome_gets_a_note_and_deviance_finds_its_causes(cli, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(400, 6))
    y = rng.random(400) < 1 / (1 + np.exp(3.2 - X[:, :2] @ [0.9, -0.8]))
    np.savetxt("rare.csv", np.c_[X, y], delimiter=",", header="a,b,c,d,e,f,y", comments="")
    usual = cli.json(RARE)
    assert usual["cv_metric"] == "accuracy"
    assert any("largest class" in note and "--cv-metric" in note for note in usual["notes"])
    found = cli.json(f"{RARE} --cv-metric deviance --csv x.csv")
    assert found["cv_metric"] == "deviance" and not found["notes"]
    assert found["cv_score"] == min(row["score"] for row in found["cross_validation"])
    x = cli.values("x.csv")
    assert x["a"] > 0.2 and x["b"] < -0.2


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_the_auc_holds_whichever_class_a_fold_meets_first(cli, small, kernel):
    folds = (small.labels != small.labels[0]).cumsum() % 3
    np.savetxt("folds.txt", folds, "%d")
    line = f"svm two.txt --kernel {kernel} -c 0.1,10 --folds folds.txt --tol 1e-9 --cv-metric auc"
    found = cli.json(line)
    machine = SVC(kernel=kernel, gamma="auto", tol=1e-9)
    theirs = GridSearchCV(machine, {"C": [0.1, 10]}, scoring="roc_auc", cv=PredefinedSplit(folds))
    theirs.fit(small.samples, small.labels)
    scores = [row["score"] for row in found["cross_validation"]]
    assert_allclose(scores, theirs.cv_results_["mean_test_score"])
    assert found["cost"] == theirs.best_params_["C"]


def test_a_metric_that_does_not_suit_is_refused(cli, small):
    for line, cause in [
        ("svm two.txt --cv-metric auc", "--cv-metric needs --cv"),
        ("svm two.txt --cv 3 --cv-metric f1", "'f1' is not one of accuracy,"),
        ("svm two.txt --cv 3 --cv-metric deviance", "does not suit this model"),
        ("svm three.txt --cv 3 --cv-metric auc", "needs two classes"),
        ("lasso table.csv --response y --cv 3 --cv-metric accuracy", "use mean-squared-error, "),
    ]:
        assert cause in cli.refusal(line)


def test_a_checkpoint_of_another_metric_is_refused(cli, small):
    line = "svm two.txt -c 1,2 --cv 3 --checkpoint state.h5 --resume state.h5"
    cli.run(line)
    assert "another problem" in cli.refusal(f"{line} --cv-metric auc")


@pytest.mark.parametrize(
    ("problem", "key"),
    [
        ("svm two.txt -c 1,2", "cost"),
        ("svm three.txt --kernel rbf --gamma 1,2", "gamma"),
        ("lasso table.csv --response y", "alpha"),
    ],
)
def test_a_search_that_scored_nothing_chooses_nothing(cli, small, problem, key):
    line = f"{problem} --cv 3 --time-limit 1e-9 --model model -o run.h5"
    found = cli.json(line, code=1)
    assert found[key] is None and "none was chosen" in found["message"]
    assert not any(row["best"] or row["chosen"] for row in found["cross_validation"])
    assert "*" not in cli.run(line, code=1).out
    assert not Path("model").exists()
    assert cli.json("inspect run.h5")["cross_validation"] == found["cross_validation"]
