"""Machines with many pairs of classes, or with tiny ones."""

import os
import resource

import numpy as np
import pytest


def write_classes(count, size):
    rng = np.random.default_rng(0)
    with open("classes.svm", "w") as file:
        for label in range(count):
            for row in rng.normal(0, 3, 5) + rng.normal(size=(size, 5)):
                print(label, *(f"{j + 1}:{value:.2f}" for j, value in enumerate(row)), file=file)


@pytest.mark.parametrize("flags", ["", "--probability", "--cv 5 -c 1,10"])
def test_a_thousand_classes_stop_within_bounded_memory(cli, memory_cap, flags):
    write_classes(1000, 5)
    line = f"svm classes.svm --kernel rbf --time-limit 0.05 --threads 1 {flags}"
    found = cli.json(line, code=1, limits={resource.RLIMIT_DATA: 800 << 20})
    assert found["status"] == "time_limit"
    assert found["stages"][-1]["epochs"] == 0


def test_checkpoints_take_a_small_share_of_the_time(cli):
    write_classes(20, 10)

    def seconds_of_cpu(flags):
        before = sum(os.times()[2:4])
        cli.run(f"svm classes.svm --kernel rbf --probability --threads 1 {flags}")
        return sum(os.times()[2:4]) - before

    plain = seconds_of_cpu("")
    assert seconds_of_cpu("--checkpoint state.h5 --checkpoint-interval 0") < 3 * plain + 1
    whole = cli.json("svm classes.svm --kernel rbf --probability")
    resumed = cli.json("svm classes.svm --kernel rbf --probability --resume state.h5")
    assert resumed["objective"] == pytest.approx(whole["objective"], rel=1e-4)


def test_the_table_for_people_is_cut_short_but_not_the_json(cli):
    write_classes(46, 2)
    assert "and 35 more" in cli.run("svm classes.svm --kernel rbf").out
    assert len(cli.json("svm classes.svm --kernel rbf")["stages"]) == 1035


@pytest.mark.parametrize(("size", "doubted"), [(1, True), (4, True), (15, False)])
def test_probabilities_from_a_tiny_class_get_a_note(cli, size, doubted):
    write_classes(2, size)
    notes = cli.json("svm classes.svm --probability")["notes"]
    assert any("too small for the five folds" in note for note in notes) == doubted
