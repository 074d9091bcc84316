"""Kernel machines from the command, against svm-train and svm-predict."""

import csv
import os
import re
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from pytest import approx

QUICK = ("satimage", "usps", "abalone", "shuttle")


def write_rows(path, rows, labels, first=1):
    lines = (
        " ".join(f"{j}:{value}" for j, value in enumerate(row, first)) for row in rows.tolist()
    )
    Path(path).write_text("".join(f"{y} {line}\n" for y, line in zip(labels, lines, strict=True)))


def libsvm(line):
    return subprocess.run(line.split(), check=True, capture_output=True, text=True).stdout


def libsvm_objective(flags):
    printed = libsvm(f"svm-train -e 1e-6 {flags} theirs.model")
    return sum(map(float, re.findall(r"obj = (\S+),", printed)))


def assert_same_labels(cli, model, data):
    libsvm(f"svm-predict {data} {model} theirs.txt")
    report = cli.json(f"predict {model} {data} --labels ours.txt")
    assert np.loadtxt("ours.txt") == approx(np.loadtxt("theirs.txt"), abs=1e-9)
    return report


@pytest.fixture
def targets(small):
    write_rows("targets.txt", small.features, small.response)


@pytest.mark.parametrize(
    "flags",
    [
        "-s 0 -t 2 -c 4 three.txt",
        "-s 0 -t 1 -d 2 -r 1 -g 0.3 two.txt",
        "-s 1 -t 2 -n 0.4 three.txt",
        "-s 1 -t 0 -n 0.5 two.txt",
        "-s 2 -t 2 -n 0.2 -m 0.1 two.txt",
        "-s 3 -t 2 -c 8 -p 0.3 targets.txt",
        "-s 3 -t 0 targets.txt",
        "-s 4 -t 1 -n 0.3 targets.txt",
    ],
)
def test_trains_what_svm_train_does_and_the_models_go_both_ways(cli, targets, flags):
    report = cli.json(f"svm {flags} --model ours.model")
    assert report["status"] == "optimal"
    assert report["objective"] == approx(libsvm_objective(flags), rel=1e-4)
    # New samples, since a one-class machine's own lie on its boundary.
    rng = np.random.default_rng(1)
    write_rows("new.txt", rng.normal(size=(50, 7)), np.full(50, 2))
    for model in "ours.model", "theirs.model":
        assert_same_labels(cli, model, "new.txt")


@pytest.mark.parametrize("data", ["two.txt", "three.txt"])
def test_probabilities_are_svm_predicts(cli, small, data):
    cli.run(f"svm {data} --kernel rbf --probability --model ours.model")
    libsvm(f"svm-train -t 3 -g 0.05 -b 1 {data} theirs.model")
    for model in "ours.model", "theirs.model":
        libsvm(f"svm-predict -b 1 {data} {model} theirs.txt")
        cli.run(f"predict {model} {data} --probabilities shares.csv --labels ours.txt")
        theirs = np.loadtxt("theirs.txt", skiprows=1)
        header, *rows = cli.table("shares.csv")
        listed = Path("theirs.txt").read_text().splitlines()[0].split()[1:]
        assert header == [f"class {label}" for label in listed]
        assert np.array(rows, float) == approx(theirs[:, 1:], rel=1e-5)
        assert np.loadtxt("ours.txt").tolist() == theirs[:, 0].tolist()


def test_takes_libsvms_precomputed_format(cli, small):
    kernel = (1 + small.samples @ small.samples.T / 6) ** 2
    serials = np.arange(1, 121)
    rows = np.column_stack([serials, kernel])
    chosen = np.random.default_rng(0).permutation(120)[:90]
    write_rows("train.txt", rows[chosen], small.three_labels[chosen], first=0)
    write_rows("test.txt", rows, small.three_labels, first=0)
    cli.run("convert train.txt -o train.h5 -t 4")
    for line in "svm -t 4 train.txt", "solve train.h5":
        report = cli.json(f"{line} --model ours.model")
        assert report["objective"] == approx(libsvm_objective("-t 4 train.txt"), rel=1e-4)
        for model in "ours.model", "theirs.model":
            assert assert_same_labels(cli, model, "test.txt")["accuracy"] > 0.7
    assert "0:N" in cli.refusal("svm -t 4 two.txt")


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_a_table_keeps_its_names_categories_and_word_labels(cli, small, kernel):
    towns = np.where(small.samples[:, 1] > 0, "north end", "south")
    words = np.where(small.labels == 4, "sick", "well")
    rows = list(zip(small.samples[:, 0], towns, words, strict=True))
    Path("train.csv").write_text(
        "dose,town,state\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows)
    )
    Path("new.csv").write_text("town,dose\n" + "".join(f"{b},{a}\n" for a, b, _ in rows))
    cli.run(f"svm train.csv --response state --kernel {kernel} --model m")
    cli.run("predict m new.csv --labels labels.txt --scores scores.csv")
    labels = np.array(Path("labels.txt").read_text().split())
    assert np.mean(labels == words) > 0.8
    header, *scores = cli.table("scores.csv")
    assert header == ["class well"]
    assert ((np.array(scores, float)[:, 0] > 0) == (labels == "well")).all()
    assert "--probability" in cli.refusal("predict m new.csv --probabilities p.csv")


def test_reports_a_regressions_error(cli, small):
    cli.run("svm table.csv --response y -s 3 -t 2 -c 10 --model m")
    report = cli.json("predict m table.csv --labels fitted.txt")
    fitted = np.loadtxt("fitted.txt")
    assert report["mean_squared_error"] == approx(np.mean((fitted - small.response) ** 2))
    assert report["squared_correlation"] == approx(np.corrcoef(fitted, small.response)[0, 1] ** 2)


def test_a_stored_problem_keeps_its_machine_and_a_run_its_trace(cli, targets):
    flags = "--type nu-svr --kernel poly --degree 2 --gamma 0.5 --coef0 1 --nu 0.3 -c 2"
    expected = cli.json(f"svm targets.txt {flags}")["objective"]
    cli.run(f"convert targets.txt -o stored.h5 {flags}")
    assert cli.json("solve stored.h5 -o run.h5 --csv dual.csv")["objective"] == expected
    with h5py.File("run.h5") as run:
        assert len(run["solution/x"]) == 100
        assert run["solution/biases"][0] == cli.values("dual.csv")["(bias)"]
    assert cli.json("solve stored.h5 --preset paper")["objective"] == approx(expected, rel=2e-4)


def test_resumes_pairs_and_folds_from_a_checkpoint(cli, small):
    line = "svm three.txt -t 2 -c 10 -b 1"
    expected = cli.json(line)["objective"]
    slow = f"{line} --preset paper --checkpoint state.h5 --resume state.h5"
    assert cli.json(f"{slow} --max-epochs 2", code=1)["status"] == "epoch_limit"
    assert cli.json(slow)["objective"] == approx(expected, rel=2e-4)
    assert "another problem" in cli.refusal(f"{slow} -g 2")


def test_stops_at_ctrl_c_with_a_model(cli, small):
    line = "svm three.txt -t 2 --tol 0 --max-epochs 1e15 --model m --json"
    process = cli.start(f"{line} --checkpoint state.h5 --checkpoint-interval 0")
    cli.wait_for(process, Path("state.h5").exists)
    process.send_signal(signal.SIGINT)
    assert cli.parse(cli.finish(process, 130).out)["status"] == "interrupted"
    assert_same_labels(cli, "m", "three.txt")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-t 3", "sigmoid kernel is not positive semidefinite"),
        ("--kernel sigmoid", "sigmoid kernel is not positive semidefinite"),
        ("-t 1 -r -1", "poly kernel is not positive semidefinite"),
        ("-t 1 -g 1e9 -d 30", "overflows"),
        ("-s 1 -t 2 -n 0.99", "nu is infeasible"),
        ("-s 7", "c-svc"),
        ("-g 0.5", "--kernel rbf"),
    ],
)
def test_refuses_with_the_cause(cli, small, flags, words):
    assert words in cli.refusal(f"svm two.txt {flags}")


@pytest.mark.skipif(bool(os.environ.get("ARPDC_SANITIZED")), reason="too slow when sanitized")
@pytest.mark.parametrize("name", QUICK)
def test_matches_libsvms_optimum_and_accuracy(cli, data_dir, name):
    with open(data_dir / "kernel/optima.tsv", newline="") as file:
        [row] = (row for row in csv.DictReader(file, delimiter="\t") if name in row["file"])
    path = data_dir / "kernel" / row["file"]
    flags = f"--kernel rbf --type {row['type']} -c {row['C']} --gamma {row['gamma']} --model m"
    report = cli.json(f"svm {flags}", *(["-p", row["epsilon"]] if row["epsilon"] else []), path)
    assert report["status"] == "optimal" and not report["notes"]
    assert report["objective"] == approx(float(row["objective"]), rel=1e-4)
    if row["test_correct"]:
        correct, count = map(int, row["test_correct"].split("/"))
        tested = cli.json("predict m", path.with_suffix(".t.xz"))
        assert tested["accuracy"] == approx(correct / count, abs=1.0001e-3)
