"""The benchmark's problems: real ones from the data folder where it has them, else generated."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from . import files
from .command import Arpdc
from .problems import BasisPursuit, QuadraticProgram
from .race import log
from .store import digest, ensure_file

# Rows, columns and non-zeros of the generated sets that stand in for the real ones.
SVM_SHAPES = {
    "reuters-tfidf": (19_043, 45_310, 1_570_000),
    "newsgroups-bigram": (18_846, 1_664_476, 7_720_000),
    "a9a": (32_561, 123, 451_592),
    "tall text": (600_000, 47_236, 44_000_000),
}
SPARSE_PROGRAMS = ("CONT-050.QPS", "AUG3DCQP.QPS", "QSCFXM3.QPS")
LINEAR_PROGRAMS = ("e226.mps", "share2b.mps")


@dataclass
class Instance:
    name: str
    command: str  # The arpdc command that solves the file.
    path: Path
    read: Callable[[Path], Any]
    optimum: float | None = None
    bias: float | None = None

    @cached_property
    def problem(self) -> Any:
        return self.read(self.path)

    def identity(self) -> str:
        return f"{self.name} {digest(self.path)}"


def _smoothing_program(size: int) -> QuadraticProgram:
    """The nearest non-negative signal to a noisy one, among those with limited slope."""
    signal = np.sin(np.arange(size) / 50) + np.random.default_rng(1).normal(0, 0.2, size)
    slopes = sparse.diags([-1.0, 1.0], [0, 1], (size - 1, size), format="csr")
    limit = np.full(size - 1, 0.02)
    return QuadraticProgram(
        *(sparse.identity(size, format="csc"), -signal, slopes, -limit, limit),
        *(np.zeros(size), np.full(size, math.inf)),
    )


def _transport_program(side: int) -> QuadraticProgram:
    """The cheapest shipping between as many sources as sinks."""
    random = np.random.default_rng(1)
    ones, identity = np.ones((1, side)), sparse.identity(side)
    sums = sparse.vstack([sparse.kron(identity, ones), sparse.kron(ones, identity)], format="csr")
    sums.eliminate_zeros()
    size = side * side
    totals = sums @ random.random(size)
    return QuadraticProgram(
        *(sparse.csc_matrix((size, size)), random.random(size), sums, totals, totals),
        *(np.zeros(size), np.full(size, math.inf)),
    )


def _sparse_basis_pursuit(rows: int, columns: int) -> BasisPursuit:
    """Four non-zeros in each column, one in each quarter of the rows."""
    random = np.random.default_rng(1)
    indices = random.integers(rows // 4, size=(columns, 4)) + rows // 4 * np.arange(4)
    arrays = (random.normal(size=4 * columns), indices.ravel(), 4 * np.arange(columns + 1))
    matrix = sparse.csc_matrix(arrays, (rows, columns))
    planted = random.normal(size=columns) * (random.random(columns) < 0.01)
    return BasisPursuit(matrix, matrix @ planted, planted)


@dataclass(frozen=True)
class Instances:
    arpdc: Arpdc
    data: Path | None
    folder: Path  # Generated and decompressed files are kept here.
    shrink: int = 1  # Divides the sizes of generated problems.

    def _generate(self, family: str, sizes: tuple[int, ...], path: Path) -> None:
        log(f"  generating {family} {sizes}")
        flags = zip(("--rows", "--columns", "--nonzeros"), sizes, strict=False)
        self.arpdc.run("generate", family, *(x for pair in flags for x in pair), "-o", path)

    def generated(self, family: str, *sizes: int) -> Path:
        path = self.folder / f"{family}-{'x'.join(map(str, sizes))}.h5"
        return ensure_file(path, partial(self._generate, family, sizes))

    def _written(self, name: str, make: Callable[[], QuadraticProgram | BasisPursuit]) -> Instance:
        path = self.folder / f"{re.sub('[^a-z0-9]+', '-', name)}.h5"
        ensure_file(path, lambda target: files.write_stored(make(), target))
        return Instance(name, "solve", path, files.read_stored)

    def _real(self, family: str, name: str, command: str) -> Instance | None:
        """A file of the data folder, compressed or not, with its optimum if that is listed."""
        if self.data is None:
            return None
        folder = self.data / family
        path = next((p for p in sorted(folder.glob("*")) if files.plain_name(p) == name), None)
        if path is None:
            log(f"  {folder} has no {name}")
            return None
        read = files.read_libsvm if command == "svm" else self.arpdc.read_mps
        instance = Instance(Path(name).stem, command, path, read)
        for row in files.read_optima(folder):
            if files.plain_name(Path(row["file"])) == name and float(row.get("C") or 1) == 1:
                instance.optimum = float(row["objective"])
                instance.bias = float(row["bias"]) if row.get("bias") else None
        if path.name != name:
            plain = self.folder / f"{name}-{digest(path)}"
            instance.path = ensure_file(plain, partial(files.decompress, path))
        return instance

    def generated_svm(self, like: str, times: int = 1) -> tuple[Instance, int]:
        """LIBSVM text with `times` the rows and non-zeros of a real set, and the non-zeros."""
        rows, columns, nonzeros = SVM_SHAPES[like]
        rows, nonzeros = rows * times // self.shrink, nonzeros * times // self.shrink
        columns = max(columns // self.shrink, min(columns, 1000))

        def write(path: Path) -> None:
            # The generator writes HDF5, which the text then replaces.
            self._generate("svm", (rows, columns, nonzeros), path)
            files.write_libsvm(files.read_stored(path), path)

        path = ensure_file(self.folder / f"svm-{rows}x{columns}x{nonzeros}.txt", write)
        return Instance(f"generated {rows}×{columns}", "svm", path, files.read_libsvm), nonzeros

    def svm(self, name: str) -> Instance:
        return self._real("svm", name, "svm") or self.generated_svm(name)[0]

    def ncqp(self, columns: int) -> Instance:
        rows, columns = 200 // self.shrink, columns // self.shrink
        path = self.generated("ncqp", rows, columns)
        return Instance(f"NCQP {rows}×{columns}", "solve", path, files.read_stored)

    def basis_pursuit(self, rows: int, columns: int) -> Instance:
        """The planted vector has a tenth as many non-zeros as there are rows, as in the paper."""
        rows, columns = rows // self.shrink, columns // self.shrink
        path = self.generated("bp", rows, columns, rows // 10)
        return Instance(f"basis pursuit {rows}×{columns}", "solve", path, files.read_stored)

    def sparse_basis_pursuit(self, rows: int, columns: int) -> Instance:
        rows, columns = rows // self.shrink, columns // self.shrink
        return self._written(
            f"sparse {rows}×{columns}", lambda: _sparse_basis_pursuit(rows, columns)
        )

    def sparse_programs(self) -> list[Instance]:
        real = [self._real("qp", name, "qp") for name in SPARSE_PROGRAMS]
        size = 10_000 // self.shrink
        return [instance for instance in real if instance] or [
            self._written(f"generated smoothing, {size} points", lambda: _smoothing_program(size))
        ]

    def linear_programs(self) -> list[Instance]:
        real = [self._real("lp", name, "qp") for name in LINEAR_PROGRAMS]
        side = 100 // self.shrink
        return [instance for instance in real if instance] or [
            self._written(f"generated transport, {side} sources", lambda: _transport_program(side))
        ]
