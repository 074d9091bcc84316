"""Asynchronous primal-dual block coordinate solver.

Names load on first use, so that `arpdc.runs` and `arpdc.plots` work from a source tree with no
compiled extension, SciPy or scikit-learn.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "SVC",
    "SVCCV",
    "SVR",
    "SVRCV",
    "ConstrainedGLM",
    "ConstrainedGLMCV",
    "ConstrainedLasso",
    "ConstrainedLassoCV",
    "ConstrainedLogisticRegression",
    "ConstrainedLogisticRegressionCV",
    "Frontier",
    "History",
    "LinearSVC",
    "LinearSVCCV",
    "NuSVC",
    "NuSVR",
    "OneClassSVM",
    "Options",
    "PortfolioResult",
    "Progress",
    "QpResult",
    "QpSolver",
    "QuantileRegressor",
    "RegressionPath",
    "Result",
    "basis_pursuit",
    "efficient_frontier",
    "load",
    "portfolio",
    "solve",
    "solve_qp",
]

if TYPE_CHECKING:
    from ._core import __version__ as __version__
    from ._cv_estimators import (
        SVCCV,
        SVRCV,
        ConstrainedGLMCV,
        ConstrainedLassoCV,
        ConstrainedLogisticRegressionCV,
        LinearSVCCV,
    )
    from ._estimators import LinearSVC
    from ._general import solve
    from ._glm import ConstrainedGLM, QuantileRegressor, load
    from ._kernel_estimators import SVC, SVR, NuSVC, NuSVR, OneClassSVM
    from ._lasso import ConstrainedLasso, ConstrainedLogisticRegression, RegressionPath
    from ._options import Options, Progress
    from ._portfolios import efficient_frontier, portfolio
    from ._quadratic import QpSolver, solve_qp
    from ._results import Frontier, History, PortfolioResult, QpResult, Result
    from ._solvers import basis_pursuit
else:

    def __getattr__(name: str) -> object:
        if name in ("cvxpy", "plots", "runs", "terms"):
            return import_module(f".{name}", __name__)
        if name == "__version__":
            return import_module("._core", __name__).__version__
        if name in __all__:
            # The slowest to import comes last.
            for home in (
                "._results",
                "._options",
                "._solvers",
                "._quadratic",
                "._portfolios",
                "._general",
                "._estimators",
                "._lasso",
                "._glm",
                "._kernel_estimators",
                "._cv_estimators",
            ):
                if value := getattr(import_module(home, __name__), name, None):
                    globals()[name] = value
                    return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
