import numpy as np
import pytest
from numpy.testing import assert_allclose

from omega_lp import ConformanceError, Model, Projection, check_backend
from omega_lp.cost import ClassicalCost, ExponentCost, MeasuredCost


class Broken(Exception):
    pass


def failing_from(call, error):
    calls = iter(range(call))

    def multiply(a, b):
        if next(calls, None) is None:
            raise error
        return a @ b

    return multiply


@pytest.mark.parametrize("method", ["predictor-corrector", "stochastic"])
def test_a_function_does_the_work_and_may_spoil_its_arguments(planted, method):
    shapes = []

    def multiply(a, b):
        shapes.append(a.shape)
        product = a @ b
        a[:], b[:] = np.nan, np.nan
        return product.tolist()

    c, a, b, x = planted(4, 9)
    assert_allclose(Model(c, a, b, b).solve(backend=multiply, method=method).values, x, atol=1e-5)
    assert len(shapes) > 10


def test_the_conformance_suite():
    check_backend(np.matmul)
    with pytest.raises(ConformanceError, match="matmul failed on"):
        check_backend(lambda a, b: a.astype(np.float32) @ b.astype(np.float32))


@pytest.mark.parametrize("error", [Broken("out of cards"), KeyboardInterrupt()])
@pytest.mark.parametrize("call", [0, 3, 25])
def test_an_exception_comes_back_as_itself(planted, call, error):
    c, a, b, _ = planted(30, 70)

    def query(backend):
        projection = Projection(a, backend=backend)
        for _ in range(30):
            projection.query_inverse(np.eye(30))

    uses = [lambda backend: Model(c, a, b, b).solve(backend=backend), check_backend, MeasuredCost.measure, query]
    for use in uses:
        with pytest.raises(type(error)) as raised:
            use(failing_from(call, error))
        assert raised.value is error


def test_a_projection_outlives_an_exception(planted):
    _, a, _, _ = planted(5, 12)
    faults = []

    def multiply(a, b):
        if faults:
            raise faults.pop()
        return a @ b

    projection = Projection(a, backend=multiply)
    faults.append(Broken())
    with pytest.raises(Broken):
        projection.update(np.arange(2.0, 14.0))
    assert_allclose(projection.weights, 1)
    assert_allclose(projection.output_inverse(), np.linalg.inv(a @ a.T))


@pytest.mark.parametrize(("result", "error"), [(np.zeros((99, 1)), ValueError), (None, ValueError), ("x", TypeError)])
def test_a_result_that_is_no_product_is_refused(planted, result, error):
    c, a, b, _ = planted(4, 9)
    with pytest.raises(error, match="the result of backend"):
        Model(c, a, b, b).solve(backend=lambda a, b: result)


def test_cost_models():
    assert ClassicalCost(2, 1).multiply(10, 3) == 400
    assert ClassicalCost(2, 1).product(10, 3, 20) == 800
    assert ExponentCost(2.5, 0.25).square(100) == pytest.approx(100**2.5)
    schedule = ExponentCost(2.5, 0.25).schedule(16, batch_threshold=2)
    assert (schedule.batch_threshold, schedule.potential_weights[0]) == (2, pytest.approx(128))
    assert MeasuredCost(4, [(1, 1.0), (4, 2.0)], 3.0).square(8) > 3
    measured = MeasuredCost.measure("portable", 8)
    assert [k for k, _ in measured.timings] == [1, 2, 4, 8]
    assert measured.multiply(8, 2) == measured.timings[1][1]


def test_cost_models_refuse_nonsense():
    with pytest.raises(ValueError, match="omega"):
        ExponentCost(1.5, 0.3)
    with pytest.raises(TypeError, match="timings"):
        MeasuredCost(4, [1, 2], 3.0)
    with pytest.raises(MemoryError):
        ClassicalCost().schedule(2**62)
