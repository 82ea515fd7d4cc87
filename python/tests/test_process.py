"""Callbacks, signals, threads and fork. A large model is solved beside the calling thread, and a small one on it."""

import multiprocessing
import pickle
import signal
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from omega_lp import Model, PathParameters, linprog, solve_many

# The proof's constants take hours. The limit only keeps a broken test from hanging.
ENDLESS = {"method": "stochastic", "parameters": PathParameters("paper"), "time_limit": 30, "threads": 2}


@pytest.fixture(params=[(10, 30), (100, 2500)], ids=["small", "large"])
def model(request, planted):
    c, a, b, _ = planted(*request.param)
    return Model(c, a, b, b)


def test_the_callback_sees_each_iteration_on_the_calling_thread(model):
    seen = []
    solution = model.solve(threads=2, callback=lambda iteration: seen.append((iteration, threading.get_ident())))
    assert [iteration.number for iteration, _ in seen] == list(range(solution.iterations + 1))
    assert {thread for _, thread in seen} == {threading.get_ident()}
    assert seen[-1][0].objective == pytest.approx(solution.objective, rel=1e-6)
    assert_allclose(seen[-1][0].values, solution.values, atol=1e-5)
    assert_array_equal(solution.values, model.solve(threads=2).values)
    assert not np.allclose(seen[0][0].values, solution.values, atol=1e-2)


@pytest.mark.parametrize("method", ["predictor-corrector", "stochastic"])
def test_watching_does_not_change_the_answer(plan, method):
    seen = []
    assert_array_equal(plan.solve(method=method, callback=seen.append).values, plan.solve(method=method).values)
    assert_allclose(seen[-1].values, [2, 6], atol=1e-5)
    assert (seen[-1].path is not None) == (method == "stochastic")


def test_the_callback_can_stop_or_raise(model):
    stopped = model.solve(threads=2, callback=lambda iteration: iteration.number == 2)
    assert (stopped.status, stopped.iterations) == ("interrupted", 2)
    assert model.solve(threads=2, callback=lambda _: next(iter([]))).status == "interrupted"
    with pytest.raises(ZeroDivisionError):
        model.solve(threads=2, callback=lambda _: 1 / 0)


def solve_many_like(model, **options):
    return solve_many([model.c] * 50, model.matrix(), model.row_lower, model.row_upper, **options)


@pytest.mark.parametrize("solve", [Model.solve, solve_many_like])
def test_ctrl_c_ends_the_solve_from_inside(model, solve):
    """The timer's thread runs only if the interpreter is released."""
    stopped_by_the_limit = threading.Event()
    watchdog = threading.Timer(ENDLESS["time_limit"] - 1, stopped_by_the_limit.set)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        watchdog.start()
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            solve(model, **ENDLESS)
    finally:
        signal.signal(signal.SIGINT, previous)
        watchdog.cancel()
        watchdog.join()
    assert not stopped_by_the_limit.is_set()
    assert model.solve().status == "optimal"


def test_threads_get_the_same_bits(model):
    alone = model.solve(threads=2)
    with ThreadPoolExecutor(4) as pool:
        for solution in pool.map(lambda _: model.solve(threads=2), range(4)):
            assert_array_equal(solution.values, alone.values)


def test_a_change_during_a_solve_waits_for_the_next(plan):
    assert plan.solve(callback=lambda _: plan.set_cost("tables", 0)).objective == pytest.approx(36)
    assert plan.solve().objective == pytest.approx(18)


def test_a_model_that_another_thread_is_extending_is_seen_whole(plan):
    def extend(prefix):
        for k in range(1500):
            plan.add_column(-1, {"wood": 1}, name=f"{prefix}{k}")
            if k % 10 == 0:
                plan.add_row({f"{prefix}{k}": 1}, upper=1, name=f"{prefix}{k}")

    interval, sizes = sys.getswitchinterval(), set()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(2) as pool:
            writers = [pool.submit(extend, prefix) for prefix in "ab"]
            while not all(writer.done() for writer in writers):
                loaded = pickle.loads(pickle.dumps(plan))
                assert loaded.column_names[-1][0] in "tab"
                assert "chairs" in str(plan.solve(max_iterations=0)) and plan.matrix()[0, 0] == 3
                sizes.add(loaded.shape)
            assert [writer.result() for writer in writers] == [None, None]
    finally:
        sys.setswitchinterval(interval)
    assert sizes
    assert all(plan.coefficient(name, name) == 1 for name in plan.row_names[2:])


def test_what_happens_between_the_steps_of_a_read_does_not_show(plan):
    """A column is added before each line that runs in the package, as another thread might."""

    def interfere(frame, event, _):
        if event == "line" and "omega_lp" in frame.f_code.co_filename and frame.f_code.co_name != "_snapshot":
            plan.add_column(-1, {"wood": 1}, name=f"extra{plan.shape[1]}")
        return None if frame.f_code.co_name == "copy" or frame.f_back.f_code.co_name == "copy" else interfere

    previous = sys.gettrace()
    sys.settrace(interfere)
    try:
        stored, solution, matrix = pickle.dumps(plan), plan.solve(), plan.matrix()
    finally:
        sys.settrace(previous)
    assert pickle.loads(stored).shape[1] < len(solution.values) < matrix.shape[1]
    assert f"extra{len(solution.values) - 1} " in str(solution)


def solve_on_two_threads(model):
    return model.solve(threads=2)


@pytest.mark.skipif(sys.platform == "win32", reason="there is no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_child_of_a_fork_solves(model):
    here = solve_on_two_threads(model)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(solve_on_two_threads, [model]).get(120).values, here.values)


@pytest.mark.parametrize("form", [np.ascontiguousarray, np.asfortranarray, lambda a: a[::-1], sp.csc_array])
def test_numpy_makes_no_copy_of_a_float64_matrix(planted, form):
    c, a, b, _ = planted(300, 600)
    upper, equal = form(a[:150]), form(a[150:])
    linprog([1])
    tracemalloc.start()
    linprog(c, upper, b[:150], equal, b[150:], options={"maxiter": 0})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 8
