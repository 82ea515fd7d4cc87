import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from omega_lp import Projection
from omega_lp.cost import ExponentCost


@pytest.fixture
def a():
    return np.random.default_rng(0).standard_normal((5, 40))


def assert_exact(projection):
    a, weights = projection.matrix(), projection.approximate_weights
    assert np.all(abs(projection.weights / weights - 1) <= projection.tolerance + 1e-12)
    gram = a * weights @ a.T
    inverse = np.linalg.inv(gram)
    whole = (a * weights**0.5).T @ inverse @ (a * weights**0.5)
    h = np.random.default_rng(1).standard_normal((a.shape[1], 3))
    for found, expected in [
        (projection.output_projection(), whole),
        (projection.output_inverse(), inverse),
        (projection.query_projection(h), whole @ h),
        (projection.query_projection(h[:, 0]), whole @ h[:, 0]),
        (projection.query_inverse(h[:5]), inverse @ h[:5]),
        (projection.query_inverse(h[:5, 0]), inverse @ h[:5, 0]),
        (projection.leverage_scores(), whole.diagonal()),
        (projection.log_determinant(), np.linalg.slogdet(gram)[1]),
    ]:
        assert np.shape(found) == np.shape(expected)
        assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("backend", ["faer", np.matmul])
@pytest.mark.parametrize("storage", ["explicit", "factor"])
def test_queries_follow_every_change(a, storage, backend):
    rng = np.random.default_rng(2)
    projection = Projection(a, storage=storage, backend=backend, tolerance=0.1)
    columns = dict(enumerate(a.T))
    for _ in range(5):
        projection.update(projection.weights * rng.lognormal(0, 0.05, projection.shape[1]))
        new = rng.standard_normal((5, 4))
        ids = [projection.insert(new[:, 0], 2.0), *projection.insert_many(new[:, 1:], [1, 2, 3])]
        columns.update(zip(ids, new.T, strict=True))
        projection.delete(projection.ids[0])
        projection.delete_many(rng.choice(projection.ids, 2, replace=False))
        assert_array_equal(projection.matrix().T, [columns[id] for id in projection.ids])
        assert projection.position(projection.ids[7]) == 7
        assert_exact(projection)
    assert (projection.storage, projection.shape, projection.statistics.updates) == (storage, (5, 45), 5)


def test_updates_are_lazy_below_the_threshold(a):
    projection = Projection(a, batch_threshold=3)
    weights = np.ones(40)
    weights[:2] = 2
    assert projection.update(weights) == (0, 2, False)
    assert (projection.stored_weights[0], projection.approximate_weights[0]) == (1, 2)
    assert projection.potential > 0
    weights[:4] = 2
    assert projection.update(weights).batch_rank >= 4
    projection.reset(1.01 * weights)
    assert_array_equal(projection.stored_weights, 1.01 * weights)
    costs = ExponentCost(2.1, 0.8)
    assert Projection(a, cost_model=costs).schedule.query_cost == costs.schedule(40).query_cost


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda projection: projection.update(np.zeros(40)), "weight 0"),
        (lambda projection: projection.update([1]), "weights must have 40"),
        (lambda projection: projection.insert([1, 2]), "column must have 5"),
        (lambda projection: projection.insert_many(np.full((5, 2), np.nan)), r"columns\[0, 0\]"),
        (lambda projection: projection.insert(np.ones(5), -1), "weight 40"),
        (lambda projection: projection.delete(40), "id 40"),
        (lambda projection: projection.delete_many([1, 1]), "twice"),
        (lambda projection: projection.delete_many(range(37)), "rank"),
        (lambda projection: projection.query_projection(np.ones((2, 2))), "h must have 40"),
    ],
)
def test_a_refusal_changes_nothing(a, change, text):
    projection = Projection(a)
    with pytest.raises(ValueError, match=text):
        change(projection)
    assert_array_equal(projection.ids, range(40))
    assert_exact(projection)


def test_what_cannot_be_built():
    with pytest.raises(ValueError, match="rank"):
        Projection([[1, 2], [2, 4]])
    with pytest.raises(ValueError, match="tolerance"):
        Projection([[1, 2]], tolerance=1)


def test_pickling_keeps_the_ids(a):
    projection = Projection(a, np.arange(1, 41), tolerance=0.05, cost_model=ExponentCost(2.4, 0.3))
    projection.delete_many([3, 39])
    again = pickle.loads(pickle.dumps(projection))
    assert_array_equal(again.ids, projection.ids)
    assert_array_equal(again.weights, projection.weights)
    assert (again.tolerance, again.insert(np.ones(5))) == (0.05, 40)
    assert_exact(again)


def test_threads_take_turns(a):
    projection = Projection(a, backend=np.matmul)
    with ThreadPoolExecutor(4) as pool:
        ids = list(pool.map(projection.insert, a.T))
    assert_array_equal(projection.matrix()[:, [projection.position(id) for id in ids]], a)
    assert_exact(projection)
