"""The tasks of the large rows: real data where the data folder has it, and else generated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path

from scipy import sparse

from study import synthetic
from study.synthetic import Fields

from . import files
from .instances import SVM_SHAPES, Instances
from .kernel_tasks import KernelTask, SearchTask
from .problems import Svm
from .race import log
from .store import digest, ensure_file
from .tasks import FrontierTask, LassoTask, SvmTask, Task

# Rows, columns, the correlation of neighbours, and the coefficients that are not zero.
REGRESSIONS = ((500, 20_000, 0.6, 40), (100_000, 300, 0.8, 60), (2000, 4000, 0.9, 100))
# Rows, columns and classes of the generated sets that stand in for the real ones.
STAND_INS = {
    "kernel/mnist.scale": (60_000, 200, 10),
    "kernel/usps": (7291, 256, 10),
    "kernel/satimage.scale": (4435, 36, 6),
    "svm/news20": (15_935, 500, 20),
}


@dataclass(frozen=True)
class Catalogue:
    instances: Instances

    def _stored(self, name: str, family: str, make: Callable[[], Fields]) -> Path:
        path = self.instances.folder / f"{name}.h5"
        return ensure_file(path, lambda target: synthetic.store(target, family, make()))

    def _made(self, family: str, make: Callable[..., Fields], *sizes: float) -> Path:
        name = f"{make.__name__}-{'x'.join(map(str, sizes))}".replace("_", "-")
        return self._stored(name, family, partial(make, *sizes))

    def _shrunk(self, size: int, least: int = 1) -> int:
        return max(size // self.instances.shrink, min(size, least))

    def _find(self, name: str) -> Path | None:
        """A file of the data folder, compressed or not."""
        if self.instances.data is None:
            return None
        plain = self.instances.data / name
        paths = [plain, *(plain.with_name(plain.name + suffix) for suffix in files.OPENERS)]
        return next((path for path in paths if path.is_file()), None)

    def _converted(self, source: Path, *flags: str) -> Path:
        path = self.instances.folder / f"{files.plain_name(source)}-{digest(source)}.h5"
        convert = partial(self.instances.arpdc.run, "convert", source, *flags, "-o")
        return ensure_file(path, convert)

    def _classes(self, title: str, name: str) -> tuple[str, Path]:
        """The title of a set of samples with classes, and its stored problem."""
        if source := self._find(name):
            return title, self._converted(source)
        log(f"  generated samples stand in for {name}")
        rows, columns, classes = STAND_INS[name]
        sizes = self._shrunk(rows, 600), self._shrunk(columns, 20), classes
        return f"{title} (generated)", self._made("svm", synthetic.clusters, *sizes)

    def _derived(
        self, source: Path, suffix: str, family: str, change: Callable[[Fields], Fields]
    ) -> Path:
        name = f"{source.stem}-{suffix}"
        return self._stored(name, family, lambda: change(files.read_fields(source)))

    @cached_property
    def tall(self) -> SvmTask:
        rows = self._shrunk(1_000_000)
        return SvmTask("tall", self._made("svm", synthetic.noisy_halves, rows, 28))

    @cached_property
    def tall_text(self) -> SvmTask:
        sizes = map(self._shrunk, SVM_SHAPES["tall text"])
        return SvmTask("tall text", self.instances.generated("svm", *sizes))

    @cached_property
    def linear_svms(self) -> list[SvmTask]:
        title, digits = self._classes("parity", "kernel/mnist.scale")
        parity = self._derived(digits, "parity", "svm", lambda f: f | {"labels": f["labels"] % 2})
        return [
            SvmTask(title, parity),
            SvmTask(*self._classes("digits", "kernel/mnist.scale"), cost=0.1),
            SvmTask(*self._classes("topics", "svm/news20")),
            SvmTask(*self._classes("usps", "kernel/usps")),
            self.tall,
            self.tall_text,
        ]

    @cached_property
    def dense_program(self) -> Task:
        return Task("dense QP", self.instances.ncqp(10_000).path)

    @cached_property
    def eight(self) -> list[Task]:
        pursuit = Task("pursuit", self.instances.basis_pursuit(2000, 10_000).path)
        return [*self.linear_svms, pursuit, self.dense_program]

    @cached_property
    def _regressions(self) -> dict[str, tuple[Path, Callable[[], Fields]]]:
        """Each set's file, and its arrays, which all tasks on it share."""
        paths = {}
        for rows, columns, correlation, nonzeros in REGRESSIONS:
            rows, columns = self._shrunk(rows, 100), self._shrunk(columns, 100)
            sizes = rows, columns, correlation, nonzeros
            paths[f"{rows:,} × {columns:,}"] = self._made(
                "lasso", synthetic.correlated_regression, *sizes
            )
        text = self.instances.svm("reuters-tfidf")
        paths[text.name] = self._derived(
            self._converted(text.path),
            "lasso",
            "lasso",
            lambda fields: {"features": fields["samples"], "response": fields["labels"]},
        )
        return {
            name: (path, cache(partial(files.read_fields, path))) for name, path in paths.items()
        }

    def lassos(self, share: float, points: int = 1, zero_sum: bool = False) -> list[LassoTask]:
        arpdc = self.instances.arpdc
        return [
            LassoTask(
                name,
                path,
                arpdc=arpdc,
                fields=fields,
                share=share,
                points=points,
                zero_sum=zero_sum,
            )
            for name, (path, fields) in self._regressions.items()
        ]

    @cached_property
    def lasso_paths(self) -> list[LassoTask]:
        return self.lassos(0.01, 100)

    def _listed_kernel(self, folder: Path, row: dict[str, str]) -> KernelTask:
        source = folder / row["file"]
        name = files.plain_name(source)
        task = KernelTask(
            name.removesuffix(".scale"),
            self._converted(source, "--type", row["type"]),
            cost=float(row["C"]),
            gamma=float(row["gamma"]),
            epsilon=float(row["epsilon"]) if row["type"] == "epsilon-svr" else None,
            listed_optimum=float(row["objective"]),
            simulated=name in ("a9a", "mnist.scale"),
            predicted=name == "mnist.scale",
        )
        test = self._find(f"kernel/{name}.t")
        if test and row.get("test_correct"):
            plain = self.instances.folder / f"{name}.t-{digest(test)}"
            task.test = ensure_file(plain, partial(files.decompress, test))
            task.listed_correct = int(row["test_correct"].partition("/")[0])
        return task

    def _generated_kernels(self) -> list[KernelTask]:
        rows = self._shrunk(20_000)
        whole = synthetic.clusters(rows + rows // 2, 20, 4)
        train, test = (
            {name: values[part] for name, values in whole.items()}
            for part in (slice(rows), slice(rows, None))
        )
        held_out = Svm(sparse.csr_matrix(test["samples"]), test["labels"])
        text = self.instances.folder / f"clusters-{rows}.t"
        path = self._stored(f"clusters-{rows}", "svm", lambda: train)
        classes = KernelTask(
            "generated classes", path, cost=10, gamma=1, simulated=True, predicted=True
        )
        classes.test = ensure_file(text, partial(files.write_libsvm, held_out))
        return [classes, KernelTask("generated regression", path, cost=1, gamma=1, epsilon=0.1)]

    @cached_property
    def kernels(self) -> list[KernelTask]:
        if self.instances.data is None:
            return self._generated_kernels()
        folder = self.instances.data / "kernel"
        listed = [self._listed_kernel(folder, row) for row in files.read_optima(folder)]
        return listed or self._generated_kernels()

    @cached_property
    def rbf_a9a(self) -> KernelTask:
        """Another kernel machine stands in where there is no a9a."""
        task = next((task for task in self.kernels if task.name == "a9a"), self.kernels[-1])
        return replace(task, name=f"RBF {task.name}", predicted=False)

    def search(self) -> SearchTask:
        title, path = self._classes("satimage", "kernel/satimage.scale")
        return SearchTask(
            title, path, costs=(1, 4, 16, 64, 256), gammas=(0.25, 0.5, 1, 2, 4), folds=5
        )

    def frontier(self) -> FrontierTask:
        assets = self._shrunk(2000)
        path = self._made("portfolio", synthetic.market, assets)
        flags = ["--frontier", 100, "--fully-invested"]
        return FrontierTask(f"{assets:,} assets", path, flags, arpdc=self.instances.arpdc)
