"""A time limit and Ctrl-C hold while a kernel machine is still being set up."""

import signal
import time

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

import arpdc


@pytest.fixture
def large():
    """One pass over this kernel takes minutes, and the first point of nu-SVC needs one."""
    X = np.random.default_rng(0).normal(size=(500_000, 4))
    return X, X[:, 0] > 0


def test_the_time_limit_ends_the_first_check(large):
    began = time.process_time()
    with pytest.warns(ConvergenceWarning, match="time_limit"):
        model = arpdc.NuSVC(time_limit=0.01, threads=1).fit(*large)
    assert time.process_time() - began < 20
    assert model.fit_status_ == 1


def test_ctrl_c_ends_the_first_check(large):
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    began = time.process_time()
    signal.setitimer(signal.ITIMER_VIRTUAL, 1)
    try:
        with pytest.raises(KeyboardInterrupt):
            arpdc.NuSVC(threads=1).fit(*large)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert time.process_time() - began < 20


@pytest.mark.filterwarnings("ignore")
def test_pairs_that_were_never_reached_share_one_result():
    X = np.random.default_rng(0).normal(size=(300, 2))
    model = arpdc.SVC(time_limit=1e-9).fit(X, np.arange(300) % 100)
    assert len(model.results_) == len(model.intercept_) == 4950
    assert len({id(result) for result in model.results_}) == 1000
    assert model.results_[-1].status == "time_limit"
