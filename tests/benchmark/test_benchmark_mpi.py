"""The rows on MPI ranks: the cap on memory, the network, the counts and their projection."""

import shutil
from dataclasses import replace

import pytest
from pytest import approx

from benchmark import mpi_counts, mpi_rows, report
from benchmark.catalogue import Catalogue
from benchmark.command import Arpdc, UnavailableError, execute
from benchmark.instances import Instances
from benchmark.mpi_counts import Counts, Link, Model
from benchmark.network import two_nodes
from benchmark.race import Series
from benchmark.session import Session
from benchmark.store import Cache
from benchmark.trials import Trials
from benchmark.verdict import Line


def trials_of(command, folder):
    instances = Instances(Arpdc(command), None, folder, shrink=100)
    return Trials(Session(instances.arpdc, instances, Cache(folder), 1), Catalogue(instances), 30)


@pytest.fixture
def trials(arpdc, tmp_path):
    if not arpdc.with_name("arpdc-mpi").is_file() or not shutil.which("mpirun"):
        pytest.skip("arpdc-mpi is not built")
    return trials_of(arpdc, tmp_path)


@pytest.mark.parametrize("row", [mpi_rows.speed, mpi_rows.latency, mpi_counts.counts])
def test_a_row_is_left_out_without_the_command(row, tmp_path):
    with pytest.raises(UnavailableError, match="make mpi"):
        list(row(trials_of(tmp_path / "arpdc", tmp_path)))


def test_namespaces_are_left_out_without_root(monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    with pytest.raises(UnavailableError, match="needs root"), two_nodes(0):
        pass


def test_ranks_solve_across_delayed_namespaces_that_are_then_removed(trials):
    if not shutil.which("ip"):
        pytest.skip("ip is not installed")
    try:
        with two_nodes(1e-3) as network:
            assert network.round_trip() >= 2e-3
            program = mpi_rows.launched(trials, *network.launcher())
            summary = program.summary([*trials.catalogue.dense_program.words(), "--threads", 1])
    except UnavailableError as error:
        pytest.skip(str(error))
    assert summary["status"] == "optimal"
    assert len({load["host"] for load in summary["rank_loads"]}) == 2
    assert not set(network.names) & set(execute(["ip", "netns", "list"]).split())


def test_counts_come_from_a_divided_and_checked_solve(trials):
    counts = mpi_counts.count(trials.catalogue.dense_program, mpi_rows.on_ranks(trials, 3), 60)
    assert counts.ranks == 3
    assert counts.bytes > counts.messages >= 2 * counts.rounds > 0


@pytest.mark.parametrize(
    ("ours", "alone", "verdict"),
    [
        ("ok", "memory", "met"),
        ("ok", "ok", "missed"),
        ("ok", "failed", "missed"),
        ("failed", "memory", "missed"),
    ],
)
def test_a_cap_counts_only_if_one_process_runs_out_of_memory(ours, alone, verdict):
    line = Line("cap", Series("4", [1], ours), [Series("1", [2], alone)], rival_cannot_fit=True)
    assert line.verdict() == verdict


def test_the_projection_follows_its_stated_model(tmp_path):
    alone, shared = Counts(1, 50, 0, 0, 0, 0, seconds=5), Counts(1, 1, 20, 0, 0, 0, seconds=16)
    divided = [Counts(8, 1, 20, 2000, 12_000, 12 * 10**6, 0), Counts(16, 1, 20, 400, 100, 10**6, 0)]
    model = Model.fitted(alone, shared, divided, nonzeros=10**8)
    link = Link("test", latency=1e-4, bytes_per_second=1e7)
    assert model.seconds(1, link) == approx(500)
    assert model.seconds(64, link) == approx(1600 / 64 + 2000 * 12 * 2e-4)
    assert model.most_useful_nodes(link) == 256
    assert replace(model, rounds=10**6).most_useful_nodes(link) == 1

    report.RowResult("row", [], {}, list(mpi_counts.projection(model, 100))).save(tmp_path)
    page = report.page(report.load(tmp_path, ["row"]))
    assert "Simulated time, Ethernet (50 µs, 1.25 GB/s)" in page
    assert all("simulat" in block.lower() for block in page.strip().split("\n\n"))
