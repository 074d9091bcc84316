"""What ranks say to each other, counted in real runs, and a simulated projection from that."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from arpdc.runs import load_run

from .command import Arpdc
from .markdown import duration, number, table
from .mpi_rows import on_ranks
from .race import log
from .tasks import Task
from .trials import ONE, Threads, Trials

RANKS = (2, 4, 8, 16, 32)
NONZEROS = 1e10
# From this many threads on, a linear SVM is solved by Newton steps that they all share.
CROWD = 8
NODES = (1, CROWD, 64, 512, 4096)
# Twice the nodes pay if they are at least this many times as fast.
LEAST_GAIN = 1.25


@dataclass(frozen=True)
class Counts:
    """One solve. Messages and bytes are summed over the ranks."""

    ranks: int
    epochs: int
    newton_steps: int
    rounds: int
    messages: int
    bytes: int
    seconds: float


@dataclass(frozen=True)
class Link:
    name: str
    latency: float
    bytes_per_second: float

    def __str__(self) -> str:
        return f"{self.name} ({duration(self.latency)}, {self.bytes_per_second / 1e9:g} GB/s)"


LINKS = (Link("Ethernet", 50e-6, 1.25e9), Link("InfiniBand", 2e-6, 12.5e9))


@dataclass(frozen=True)
class Model:
    """The seconds of a linear SVM with NONZEROS entries, on one rank for each node."""

    # The work of a whole solve, for each non-zero: on one node, and shared among a crowd.
    alone_seconds: float
    shared_seconds: float
    rounds: int
    message_bytes: float

    @staticmethod
    def fitted(alone: Counts, shared: Counts, divided: Sequence[Counts], nonzeros: int) -> "Model":
        """`shared` did a crowd's work on one core."""
        busiest = max(divided, key=lambda run: run.rounds)
        return Model(
            alone.seconds / nonzeros,
            shared.seconds / nonzeros,
            busiest.rounds,
            busiest.bytes / busiest.messages,
        )

    def seconds(self, nodes: int, link: Link) -> float:
        if nodes == 1:
            return self.alone_seconds * NONZEROS
        hops = 2 * math.ceil(math.log2(nodes))
        message = link.latency + self.message_bytes / link.bytes_per_second
        return self.shared_seconds * NONZEROS / nodes + self.rounds * hops * message

    def most_useful_nodes(self, link: Link) -> int:
        nodes = CROWD
        while self.seconds(nodes, link) >= LEAST_GAIN * self.seconds(2 * nodes, link):
            nodes *= 2
        return nodes if self.seconds(nodes, link) < self.seconds(1, link) else 1


def count(task: Task, arpdc: Arpdc, limit: float, threads: Threads = ONE) -> Counts | None:
    """The counts of a solve, if it ends optimal and the checker accepts its answer."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "run.h5"
        limits = ["--tol", task.tolerance(), "--time-limit", limit]
        summary = arpdc.summary([*task.words(), *threads.flags(), *limits, "-o", output])
        error = task.error(task.answer(load_run(output)))
    name = f"{task.name}, ranks: {summary['ranks']}"
    log(f"  {name}: {summary['status']}, {summary['solve_seconds']:.3g} s, error {error:.1e}")
    if summary["status"] != "optimal" or not error <= task.accuracy:
        return None
    loads = summary.get("rank_loads", [])
    return Counts(
        summary["ranks"],
        summary["epochs"],
        summary["newton_steps"],
        max((load["rounds"] for load in loads), default=0),
        sum(load["messages"] for load in loads),
        sum(load["bytes_sent"] for load in loads),
        summary["solve_seconds"],
    )


def _cells(run: Counts | None) -> list[str]:
    if run is None:
        return ["no checked answer in time", "", "", ""]
    return [
        f"{run.epochs:,}",
        f"{run.newton_steps:,}",
        f"{run.rounds:,}",
        f"{run.bytes / 1e6:,.1f}",
    ]


def projection(model: Model, features: int) -> Iterator[str]:
    yield "### Simulated: a linear SVM with 10¹⁰ non-zeros"
    yield (
        "These times are simulated, and no cluster was used. The problem is tall text with more "
        f"samples and the same {features:,} features, and each node runs one rank of one thread. "
        f"One node takes {number(model.alone_seconds * 1e9)} ns for each non-zero, as one process "
        f"did here. From {CROWD} nodes on they share {number(model.shared_seconds * 1e9)} ns, "
        f"which is what the plan for {CROWD} threads took on one core. They need "
        f"{model.rounds:,} rounds with messages of {number(model.message_bytes / 1e3)} kB, the "
        f"most counted on {CROWD} ranks or more. Both are assumed to hold for more samples and "
        "nodes. A round passes 2 log₂ n messages in turn, and each costs the assumed latency plus "
        "its size over the assumed bandwidth. Reading, uneven nodes and the work on vectors that "
        "every rank repeats are left out."
    )
    rows = [
        [f"{nodes:,}", *(duration(model.seconds(nodes, link)) for link in LINKS)] for nodes in NODES
    ]
    yield table(["Nodes", *(f"Simulated time, {link}" for link in LINKS)], rows)
    ends = " and ".join(f"{model.most_useful_nodes(link):,} on {link.name}" for link in LINKS)
    yield (
        f"In this simulation more nodes stop paying at {ends}: twice as many would be less than "
        f"{LEAST_GAIN:g} times as fast."
    )


def counts(trials: Trials) -> Iterator[str]:
    programs = [trials.session.arpdc, *(on_ranks(trials, ranks) for ranks in RANKS)]
    linear, kernel = trials.catalogue.tall_text, trials.catalogue.rbf_a9a
    if trials.session.preparing:
        return
    runs = {
        task: [count(task, arpdc, trials.own_limit) for arpdc in programs]
        for task in (linear, kernel)
    }
    yield "### Epochs, rounds and bytes on MPI ranks"
    yield (
        "Counted in one real run each, with all ranks on this machine and a checked answer. A "
        "round is one broadcast from rank 0 along a binomial tree, after a sum up the tree if "
        "there is one. The bytes are those that all ranks sent during the solve."
    )
    rows = [
        [task.name, str(ranks), *_cells(run)]
        for task, series in runs.items()
        for ranks, run in zip((1, *RANKS), series, strict=True)
    ]
    yield table(["Problem", "Ranks", "Epochs", "Newton steps", "Rounds", "MB sent"], rows)
    samples = linear.problem.samples
    alone, divided = runs[linear][0], [run for run in runs[linear] if run and run.ranks >= CROWD]
    shared = count(linear, programs[0], trials.own_limit, Threads(CROWD, simulated=True))
    if alone is None or shared is None or not divided:
        yield "Too few of these solves ended for a projection."
        return
    yield from projection(Model.fitted(alone, shared, divided, samples.nnz), samples.shape[1])
