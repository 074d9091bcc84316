"""The checker accepts answers worked out by hand, and rejects each way of being wrong."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from benchmark import check, files
from benchmark.problems import Answer, BasisPursuit, QuadraticProgram, Svm


def vector(*values):
    return np.array(values, dtype=float)


# Points at 1 and 3 are split by w = 1 and bias = -2, with θ = 1/2 each and an optimum of 1/2.
SVM = Svm(sparse.csr_matrix([[1.0], [3.0]]), vector(-1, 1))
SVM_ANSWER = Answer(vector(1), vector(0.5, 0.5), bias=-2)

# min |x|²/2 + 3 x₃ + 7 with x₁ + x₂ + x₃ ≥ 2 and x ≥ 0: x = (1, 1, 0), multiplier 1, optimum 8.
QP = QuadraticProgram(
    *(np.eye(3), vector(0, 0, 3), np.ones((1, 3)), vector(2), vector(math.inf)),
    *(np.zeros(3), np.full(3, math.inf)),
    constant=7,
)
QP_ANSWER = Answer(vector(1, 1, 0), vector(1))

PURSUIT = BasisPursuit(vector(1, 2)[None], vector(2), planted=vector(0, 1))


def test_right_answers_pass():
    assert check.svm_error(SVM, SVM_ANSWER, 0.5) == 0
    assert check.svm_gap(SVM, SVM_ANSWER) == 0
    assert check.quadratic_error(QP, QP_ANSWER, 8) == 0
    assert check.quadratic_error(QP, QP_ANSWER, None) == 0
    assert check.quadratic_error(replace(QP, sign=-1), QP_ANSWER, -8) == 0
    assert check.basis_pursuit_error(PURSUIT, Answer(vector(0, 1))) == 0


@pytest.mark.parametrize("change", [{"x": vector(1.001)}, {"x": vector(-1)}, {"bias": -2.001}])
def test_a_wrong_model_is_rejected(change):
    assert check.svm_error(SVM, replace(SVM_ANSWER, **change), 0.5) > 1e-4


def test_liblinear_is_judged_on_its_own_objective():
    assert check.svm_primal(SVM, SVM_ANSWER, penalised_bias=True) == 2.5


@pytest.mark.parametrize("theta", [(1, 1 / 3), (5, 5), (-1, 0.5), (0, 0.2)])
def test_an_infeasible_theta_cannot_raise_the_lower_bound(theta):
    # At (1, 1/3) the dual formula alone gives 4/3, far above the optimum.
    assert check.svm_dual(SVM, vector(*theta)) < 0.5


@pytest.mark.parametrize("optimum", [8, None])
@pytest.mark.parametrize(
    "x",
    [(1.1, 0.9, 0), (2, 2, 0), (0.999, 0.999, 0), (1.001, 1.001, -0.002), (math.sqrt(2), 0, 0)],
    ids=["suboptimal", "slack", "row", "bound", "infeasible with the right objective"],
)
def test_a_wrong_point_is_rejected(x, optimum):
    assert check.quadratic_error(QP, replace(QP_ANSWER, x=vector(*x)), optimum) > 1e-4


@pytest.mark.parametrize("multipliers", [vector(-1), vector(0), vector(1.01), vector(), None])
def test_wrong_multipliers_certify_nothing(multipliers):
    assert check.quadratic_error(QP, replace(QP_ANSWER, multipliers=multipliers), None) > 1e-4


@pytest.mark.parametrize("x", [(2, 0), (1, 0), (0, 0)], ids=["long", "equal norm", "zero"])
def test_a_wrong_pursuit_is_rejected(x):
    assert check.basis_pursuit_error(PURSUIT, Answer(vector(*x))) > 0.1


@pytest.mark.parametrize("spoil", [lambda x: x * math.nan, lambda x: x[:0]], ids=["nan", "empty"])
def test_a_malformed_answer_has_an_infinite_error(spoil):
    assert check.svm_error(SVM, replace(SVM_ANSWER, x=spoil(vector(1))), 0.5) == math.inf
    assert check.quadratic_error(QP, replace(QP_ANSWER, x=spoil(QP_ANSWER.x)), 8) == math.inf
    assert check.basis_pursuit_error(PURSUIT, Answer(spoil(PURSUIT.planted))) == math.inf


@pytest.mark.parametrize(("labels", "body"), [("1 -1", "1 \n-2 \n"), ("2 4", "-1 \n2 \n")])
def test_a_model_file_scores_the_larger_label_positive(tmp_path, labels, body):
    path = tmp_path / "model"
    path.write_text(f"nr_class 2\nlabel {labels}\nnr_feature 1\nbias 1\nw\n{body}")
    assert check.svm_error(SVM, files.read_liblinear_model(path), 0.5) == 0


def test_written_text_reads_back(tmp_path):
    samples = sparse.csr_matrix([[0.25, 0, -3], [0, 0, 0], [0, 1e-5, 0]])
    files.write_libsvm(Svm(samples, vector(1, -1, 1)), tmp_path / "set")
    problem = files.read_libsvm(tmp_path / "set")
    assert (problem.samples != samples).nnz == 0
    assert list(problem.labels) == [1, -1, 1]
