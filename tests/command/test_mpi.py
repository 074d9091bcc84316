"""arpdc-mpi under a real launcher, on this machine alone."""

import gzip
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse
from pytest import approx

LOCAL = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMP_NUM_THREADS": "1",
}
ENDLESS = "--tol 0 --checkpoint state.h5 --checkpoint-interval 0"


class Launcher:
    def __init__(self, cli, program):
        self.cli = cli
        self.program = program

    def start(self, ranks, line, **streams):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        launch = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks), self.program]
        process = subprocess.Popen(
            [*launch, *line.split()], text=True, env=os.environ | LOCAL, **(pipes | streams)
        )
        self.cli.started.append(process)
        return process

    def json(self, ranks, line, code=0, **streams):
        process = self.start(ranks, f"{line} --json", **streams)
        return self.cli.parse(self.cli.finish(process, code).out)

    def refusal(self, ranks, line):
        """The command's one line, among the launcher's own."""
        result = self.cli.finish(self.start(ranks, line), 2)
        (message,) = [text for text in result.err.splitlines() if text.startswith("arpdc: ")]
        assert not result.out
        return message


@pytest.fixture
def mpi(cli):
    program = cli.path.with_name("arpdc-mpi")
    if not program.is_file() or not shutil.which("mpirun"):
        pytest.skip("arpdc-mpi is not built")
    yield Launcher(cli, program)
    for process in cli.started:
        for rank in ranks_of(process):
            os.kill(rank, signal.SIGKILL)


def ranks_of(launcher):
    if launcher.poll() is not None:
        return []
    lists = Path(f"/proc/{launcher.pid}/task").glob("*/children")
    return [int(child) for path in lists for child in path.read_text().split()]


def assert_divided(result, ranks):
    assert result["ranks"] == ranks
    assert not any("alone" in note for note in result["notes"])
    assert all(load["bytes_sent"] > 0 for load in result.get("rank_loads", []))


@pytest.mark.parametrize(
    ("problem", "ranks"),
    [
        ("svm three.txt", 1),
        ("svm three.txt", 8),
        ("svm three.txt --kernel rbf --probability", 3),
        ("lasso table.csv --response y --path 5 --zero-sum", 2),
        ("lasso flags.csv --response y --loss logistic --alpha 0.01", 3),
        ("fit flags.csv --response y --loss poisson --offset d --constraint a+b<=0", 2),
        ("fit flags.csv --response y --loss multinomial --alpha 0.01", 3),
        ("fit table.csv --response y --loss quantile --offset d --nonnegative", 2),
        ("svm two.txt --standardize", 3),
        ("svm two.txt --standardize --kernel rbf", 2),
        ("bp A.csv b.csv", 3),
        ("solve ncqp.h5", 2),
    ],
)
def test_each_family_matches_one_process(cli, small, mpi, problem, ranks):
    cli.run("generate ncqp --rows 12 --columns 150 -o ncqp.h5")
    whole = cli.json(f"{problem} --csv whole.csv")
    divided = mpi.json(ranks, f"{problem} --divide always --csv divided.csv -o run.h5")
    assert_divided(divided, ranks)
    assert divided["status"] == "optimal"
    assert divided["objective"] == approx(whole["objective"], rel=2 * whole["tolerance"])
    tables = cli.table("whole.csv"), cli.table("divided.csv")
    assert tables[0][0] == tables[1][0] and len(tables[0]) == len(tables[1])
    assert cli.json("inspect run.h5").get("rank_loads") == divided.get("rank_loads")


@pytest.mark.parametrize(
    "problem",
    [
        "svm three.txt",
        "svm two.txt --kernel rbf",
        "lasso table.csv --response y --path 3",
        "bp A.csv b.csv",
        "svm three.txt --preset paper --method async",
    ],
)
def test_a_trace_has_the_events_of_every_rank(cli, small, mpi, problem):
    mpi.json(2, f"{problem} --divide always --trace -o run.h5")
    with h5py.File("run.h5") as run:
        threads, ranks, kinds = (run["trace"][name][:] for name in ("thread", "rank", "kind"))
    assert set(zip(threads, ranks, strict=True)) == {(0, 0), (1, 1)}
    assert b"wait" in kinds[ranks == 1]


def test_shares_of_every_kind_of_file_make_the_same_problem(cli, small, mpi):
    """A checkpoint is refused unless every entry of the problem is the same, and in its place."""
    lines = Path("three.txt").read_text().splitlines(keepends=True)
    words = {"-1": "low", "3": "mid", "7": "top"}
    lines = [f"{words[line.split()[0]]} {line.split(' ', 1)[1]}" for line in sorted(lines)]
    lines[-1] = lines[-1].replace(" ", " 0:2 ", 1)
    Path("all.txt").write_text("".join(lines))
    Path("a.txt.gz").write_bytes(gzip.compress("".join(lines[:5]).encode()))
    Path("b.txt").write_text("".join(lines[5:90]))
    Path("c.txt").write_text("".join(lines[90:]))
    whole = cli.json("svm all.txt --checkpoint state.h5")
    cli.run("convert all.txt -o rows.h5")
    shutil.copy("rows.h5", "columns.h5")
    with h5py.File("columns.h5", "r+") as file:
        group = file["problem/samples"]
        names = "data", "indices", "indptr"
        matrix = scipy.sparse.csr_matrix(tuple(group[name][:] for name in names)).tocsc()
        for name in names:
            del group[name]
            group[name] = getattr(matrix, name)
        group.attrs["encoding-type"] = "csc_matrix"
    pieces = "a.txt.gz b.txt c.txt"
    for files, ranks in ("all.txt", 4), (pieces, 2), (pieces, 5), ("rows.h5", 3), ("columns.h5", 3):
        result = mpi.json(ranks, f"svm {files} --divide always --resume state.h5")
        assert_divided(result, ranks)
        assert result["objective"] == approx(whole["objective"], rel=2e-4)
        rows = [load["rows"] for load in result["rank_loads"]]
        assert sum(rows) == 120 and (files == pieces or max(rows) - min(rows) <= 3)


def test_ranks_may_outnumber_the_samples(cli, mpi):
    Path("few.txt").write_text("1 1:1\n-1 1:-1 2:1\n1 2:3\n")
    result = mpi.json(8, "svm few.txt --divide always")
    assert sum(load["rows"] == 0 for load in result["rank_loads"]) == 5
    assert result["objective"] == approx(cli.json("svm few.txt")["objective"], rel=2e-4)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ("svm two.txt", "too small"),
        ("qp plan.qps --divide always", "dense Q"),
        ("svm - --divide always", "standard input"),
    ],
)
def test_what_is_not_divided_runs_on_rank_0_with_a_note(cli, small, mpi, problem, reason):
    with open("two.txt") as samples:
        result = mpi.json(3, problem, stdin=samples)
    assert any("rank 0 solved the problem alone" in n and reason in n for n in result["notes"])
    plain = problem.removesuffix(" --divide always").replace("-", "two.txt")
    assert result["objective"] == cli.json(plain)["objective"]


def test_algorithm_2_takes_its_gradients_from_other_ranks(cli, small, mpi):
    line = "svm three.txt --preset paper --block-size 5 --tol 1e-3"
    result = mpi.json(3, f"{line} --method async --max-delay 1000 -o run.h5")
    assert result["objective"] == approx(cli.json(line)["objective"], rel=2e-3)
    with h5py.File("run.h5") as run:
        gradients = run["threads/gradients"][:]
        assert len(gradients) == 3 and gradients.min() > 0
        used = run["delays/histogram"][:]
        assert used[1:].sum() > 0
        assert used.sum() + run["delays"].attrs["dropped"] == gradients.sum()
        assert len(run["ranks/host"]) == 3


def test_bad_input_on_another_rank_gives_one_message_with_its_line(cli, small, mpi):
    lines = Path("two.txt").read_text().splitlines()
    lines[110] += " 9:oops"
    Path("bad.txt").write_text("\r\n".join(lines))
    assert mpi.refusal(3, "svm bad.txt") + "\n" == cli.refusal("svm bad.txt")
    assert "line 111" in cli.refusal("svm bad.txt")
    assert "missing.txt" in mpi.refusal(2, "svm two.txt missing.txt")
    assert "no flag --nothing" in mpi.refusal(2, "svm two.txt --nothing")


def test_the_library_example_solves_from_the_callers_shares(cli, mpi):
    mpi.program = cli.path.parent / "examples" / "mpi_program"
    assert cli.finish(mpi.start(3, "")).out.startswith("w = ")


def test_another_mpis_launcher_is_noticed(cli, small, mpi):
    result = subprocess.run(
        [mpi.program, "svm", "two.txt", "--model", "model"],
        env=os.environ | LOCAL | {"PMI_SIZE": "4", "PMI_RANK": "0"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 2 and "the launcher started 4 processes" in result.stderr
    assert not Path("model").exists()


def test_sigusr1_stops_with_all_outputs(cli, small, mpi):
    process = mpi.start(3, f"svm two.txt --divide always {ENDLESS} --model model -o run.h5 --json")
    cli.wait_for(process, Path("state.h5").exists)
    process.send_signal(signal.SIGUSR1)
    assert cli.parse(cli.finish(process, 130).out)["status"] == "interrupted"
    assert cli.json("predict model two.txt")["accuracy"] > 0.7
    assert len(cli.json("inspect run.h5")["rank_loads"]) == 3


def test_a_killed_rank_leaves_a_checkpoint_for_any_number_of_ranks(cli, small, mpi, request):
    cli.run("generate ncqp --rows 12 --columns 150 -o ncqp.h5")
    problems = ["svm two.txt", "solve ncqp.h5", "svm two.txt --kernel rbf"]
    problems += ["lasso table.csv --response y --alpha 0.1", "bp A.csv b.csv"]
    chance = random.Random(2)
    for kill in range(request.config.getoption("--kills")):
        problem = problems[kill % len(problems)]
        Path("state.h5").unlink(missing_ok=True)
        process = mpi.start(3, f"{problem} --divide always {ENDLESS} --max-epochs 1000000000")
        cli.wait_for(process, Path("state.h5").exists)
        time.sleep(chance.uniform(0, 0.2))
        os.kill(chance.choice(ranks_of(process)), signal.SIGKILL)
        process.communicate(timeout=60)
        assert process.returncode != 0
        line = f"{problem} --resume state.h5 --max-epochs 1000000000"
        ranks = chance.choice([0, 2, 4])
        resumed = mpi.json(ranks, f"{line} --divide always") if ranks else cli.json(line)
        whole = cli.json(problem)
        assert np.isclose(resumed["objective"], whole["objective"], rtol=3 * whole["tolerance"])


@pytest.mark.parametrize("dead", [0, 2])
def test_ranks_leave_when_one_dies_and_the_launcher_lets_them_be(
    cli, small, mpi, monkeypatch, dead
):
    monkeypatch.setenv("OMPI_MCA_orte_enable_recovery", "1")  # as srun behaves
    monkeypatch.setenv("ARPDC_RANK_TIMEOUT", "2")
    process = mpi.start(3, f"svm two.txt --divide always {ENDLESS} --max-epochs 1e12")
    cli.wait_for(process, Path("state.h5").exists)
    mark = f"OMPI_COMM_WORLD_RANK={dead}".encode()
    for rank in ranks_of(process):
        if mark in Path(f"/proc/{rank}/environ").read_bytes().split(b"\0"):
            os.kill(rank, signal.SIGKILL)
    assert f"rank {dead} has been silent" in process.communicate(timeout=60)[1]


def test_a_rank_that_waits_long_for_its_input_is_not_taken_for_dead(cli, small, mpi, monkeypatch):
    monkeypatch.setenv("ARPDC_RANK_TIMEOUT", "2")
    os.mkfifo("slow")
    process = mpi.start(2, "svm slow --json")
    with open("slow", "w") as pipe:
        time.sleep(2.5)
        pipe.write(Path("two.txt").read_text())
    assert cli.parse(cli.finish(process).out)["status"] == "optimal"
