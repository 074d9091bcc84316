"""What users of svm-train and svm-scale expect of the command."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from sklearn.datasets import dump_svmlight_file, load_wine
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC


def tool(line):
    return subprocess.run(line.split(), check=True, capture_output=True, text=True).stdout


def test_h_is_shrinking_when_it_has_a_value(cli, small):
    expected = cli.json("svm two.txt")["objective"]
    for flag in "-h 0", "-h 1", "-h0":
        assert cli.json(f"svm {flag} two.txt --model m")["objective"] == approx(expected)
        Path("m").unlink()
    assert "Usage" in cli.run("svm -h").out
    assert "Usage" in cli.run("svm -h two.txt").out
    assert "-h" in cli.refusal("svm -h 2 two.txt")


@pytest.mark.parametrize("zero_based", [True, False])
def test_the_default_gamma_is_libsvms(cli, small, zero_based):
    dump_svmlight_file(small.samples, small.labels, "t.txt", zero_based=zero_based)
    theirs = float(re.search(r"obj = (\S+),", tool("svm-train -e 1e-6 t.txt theirs"))[1])
    assert cli.json("svm t.txt -t 2")["objective"] == approx(theirs, rel=1e-4)


@pytest.mark.parametrize("trainer", ["svm-train -q", "svm-train -q -b 1", "liblinear-train -q"])
def test_a_model_of_one_label_gives_it_to_all(cli, small, trainer):
    dump_svmlight_file(small.samples, np.full(120, 4), "t.txt", zero_based=False)
    tool(f"{trainer} t.txt m")
    result = cli.json("predict m two.txt --labels labels.txt")
    assert result["correct"] == sum(small.labels == 4)
    assert set(Path("labels.txt").read_text().split()) == {"4"}


def test_one_class_probabilities_rise_by_tenths(cli, small):
    cli.run("svm two.txt -s 2 -t 2 -n 0.5 -b 1 --model m")
    cli.run("predict m two.txt --scores s.csv --probabilities p.csv")
    scores = np.loadtxt("s.csv", skiprows=1)
    inside, outside = np.loadtxt("p.csv", delimiter=",", skiprows=1).T
    marks = np.array(re.search("prob_density_marks (.*)", Path("m").read_text())[1].split(), float)
    lowest, highest = np.sort(scores[scores < 0]), np.sort(scores[scores >= 0])
    edges = [*np.quantile(lowest, np.arange(5) / 5), 0, *np.quantile(highest, np.arange(1, 6) / 5)]
    assert marks == approx(np.convolve(edges, [0.5, 0.5], "valid"), abs=0.02 * np.ptp(scores))
    assert inside == approx(np.clip(np.searchsorted(marks, scores, "right") / 10, 0.001, 0.999))
    assert inside + outside == approx(1)
    cli.run("svm two.txt -s 2 -t 2 --model m")
    assert "--probability" in cli.refusal("predict m two.txt -b 1")


@pytest.mark.parametrize("form", ["table", "libsvm", "stored"])
@pytest.mark.parametrize("kernel", ["linear", "rbf", "poly"])
def test_standardizing_is_stored_with_the_model(cli, form, kernel):
    samples, labels = load_wine(return_X_y=True)
    samples = np.c_[samples, np.full(len(labels), 0.1), samples[:, 0] + 1e9]
    labels = (labels == 1).astype(int)
    for name, rows in ("train", slice(0, None, 2)), ("test", slice(1, None, 2)):
        if form == "table":
            header = ",".join(f"x{k}" for k in range(15)) + ",y"
            np.savetxt(name, np.c_[samples, labels][rows], delimiter=",", header=header)
        else:
            dump_svmlight_file(samples[rows], labels[rows], name, zero_based=False)
    flags = "--response y --standardize" if form == "table" else "--standardize"
    if form == "stored":
        for name in "train", "test":
            cli.run(f"convert {name} {flags} -o stored.h5")
            Path("stored.h5").replace(name)
        flags = ""
    cli.run(f"svm train {flags} --kernel {kernel} --tol 1e-9 --model m")
    cli.run("predict m test --scores s.csv")
    scaled = StandardScaler().fit(samples[::2]).transform(samples)
    peer = SVC(kernel=kernel, gamma=1 / 15, tol=1e-9).fit(scaled[::2], labels[::2])
    assert np.loadtxt("s.csv", skiprows=1) == approx(peer.decision_function(scaled[1::2]), abs=1e-3)


def test_standardizing_counts_weights_and_keeps_sparse_features_sparse(cli, small):
    rng = np.random.default_rng(1)
    samples = small.samples * [1, 1e3, 1e-3, 1, 50, 1] * (rng.random((120, 6)) < [1, 1, *[0.2] * 4])
    weights = rng.integers(0, 3, 120)
    dump_svmlight_file(samples, small.labels, "t.txt", zero_based=False)
    np.savetxt("w.txt", weights)
    cli.run("svm t.txt -t 2 --standardize --sample-weights w.txt --tol 1e-9 --model m")
    assert re.findall(r"scale (\d) 0 ", Path("m").read_text()) == list("3456")
    cli.run("predict m t.txt --scores s.csv")
    scaled = StandardScaler().fit(samples, sample_weight=weights).transform(samples)
    repeated = np.repeat(np.arange(120), weights)
    peer = SVC(gamma=1 / 6, tol=1e-9).fit(scaled[repeated], small.labels[repeated])
    assert np.loadtxt("s.csv", skiprows=1) == approx(peer.decision_function(scaled), abs=1e-3)
