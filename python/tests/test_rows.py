import os
import signal
import subprocess
import sys
import tracemalloc

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, get_worker

from omega_lp import Model, solve_rows
from omega_lp.sklearn import QuantileRegressor

ROWS = 30_000
SLOPES = (-0.2, 0.8)


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((ROWS, 3))
    return x, 5 + x @ [1.0, -2.0, 0.0] + rng.standard_t(3, ROWS)


@pytest.fixture(scope="module")
def optimum(data):
    """By the ordinary solve of the regression's dual."""
    x, y = data
    dual = Model(y, np.c_[x, np.ones(ROWS)].T, 0, 0, *SLOPES, sense="maximize").solve(scans=False)
    assert "scans" not in dual.attempts
    return pytest.approx(dual.objective, rel=1e-8)


def free(columns):
    return Model(np.zeros(columns), lower=None)


def fit(x, y, slopes=SLOPES, **keywords):
    return solve_rows(free(4), x, y, slopes, intercept=True, **keywords)


def frame_of(x, y):
    return pd.DataFrame(x, columns=["a", "b", "c"]).assign(y=y)


def pinball(regressor, x, y):
    residuals = y - regressor.predict(x)
    return np.maximum(SLOPES[0] * residuals, SLOPES[1] * residuals).sum()


def test_arrays_memory_maps_and_frames_give_the_optimum(data, optimum, tmp_path):
    x, y = data
    np.save(tmp_path / "x.npy", np.asfortranarray(x))
    frame = frame_of(x, y).convert_dtypes()
    for features, targets in [
        (x, y),
        (np.load(tmp_path / "x.npy", mmap_mode="r"), list(y)),
        (frame.iloc[:, :3], frame.y),
    ]:
        found = fit(features, targets)
        assert (found.status, found.objective, found.rows) == ("optimal", optimum, ROWS)
        assert found.scans <= 4 and found.held_rows < ROWS / 10 and max(found.residuals) <= 1e-8
    assert fit(x, y, (np.full(ROWS, -0.1), 0.4), weights=2).objective == optimum
    assert fit(x, y, backend=lambda a, b: a @ b).objective == optimum


def test_dask_collections_of_any_cut_give_the_optimum(data, optimum, tmp_path):
    x, y = data
    frame = dd.from_pandas(frame_of(x, y), npartitions=7)
    frame.to_parquet(tmp_path / "parquet")
    frame_of(x, y).to_csv(tmp_path / "all.csv", index=False)
    parquet, csv = dd.read_parquet(tmp_path / "parquet"), dd.read_csv(tmp_path / "all.csv", blocksize=400_000)
    names = ["a", "b", "c"]
    for features, targets in [
        (da.from_array(x, (200, 2)), da.from_array(y, 7000)),
        (da.from_array(x, (9000, 3)), y),
        (x, da.from_array(y, 7000)),
        (parquet[names], parquet.y),
        (csv[names], csv.y),
        (csv[names].to_dask_array(), csv.y),
        (csv[names], y),
        (csv[names], parquet.y),
    ]:
        assert fit(features, targets).objective == optimum

    # Partitions of unknown and unequal lengths, of which some are empty.
    numbered = dd.from_pandas(frame_of(x, y).assign(k=np.arange(ROWS)), npartitions=7)
    some = numbered[(numbered.k < 4000) | (numbered.k > 20_000)]
    expected = fit(x, y, weights=((np.arange(ROWS) < 4000) | (np.arange(ROWS) > 20_000)) * y**2).objective
    assert fit(some[names], some.y, weights=some.y**2).objective == pytest.approx(expected, rel=1e-8)


def test_statuses_limits_and_callbacks(data, capsys):
    x, y = data
    assert solve_rows(Model([0, 0, 0, -1], lower=None), x, y, (0, np.inf), intercept=True).status == "unbounded"
    below = np.arange(ROWS) == 12_345
    found = solve_rows(free(1), np.ones((ROWS, 1)), y, (np.where(below, -np.inf, 0), np.where(below, 0, np.inf)))
    assert found.status == "infeasible" and (0, 12_345) in [row[:2] for row in found.conflict]

    assert fit(x, y, max_scans=2).status == "iteration_limit"
    seen = []
    found = fit(x, y, verbose=True, callback=lambda so_far: seen.append(so_far.scans) or so_far.scans == 2)
    assert (found.status, seen) == ("interrupted", [1, 2]) and found.objective > 0
    assert capsys.readouterr().out.startswith(f"scan 1: {ROWS} rows")


def test_a_bad_row_is_named(data):
    x, y = data[0].copy(), data[1]
    chunked = da.from_array(x, (7000, 3))
    with pytest.raises(ValueError, match=r"block 4, row 1990 \(row 29990 of all\).* targets has 29990"):
        fit(chunked, y[10:])
    with pytest.raises(ValueError, match=r"block 0, row 29990 .*no target"):
        fit(x, y[10:])
    frame = dd.from_pandas(frame_of(x, y), npartitions=3)
    with pytest.raises(ValueError, match="block 2, row 9999: it has no target"):
        fit(frame[["a", "b", "c"]], frame.y[frame.index != 25_000])
    x[15_000, 2] = np.nan
    with pytest.raises(ValueError, match=r"block 2, row 1000 \(row 15000 of all\): feature 2 is NaN"):
        fit(da.from_array(x, (7000, 3)), y)
    with pytest.raises(ValueError, match=r"row 15000 .*feature 2 is NaN"):
        fit(pd.DataFrame(x).convert_dtypes(), y)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"features": [1, 2]}, ValueError, "features must be a matrix"),
        ({"features": pd.DataFrame({"a": ["x", "y"]})}, TypeError, "features must hold real numbers"),
        ({"features": np.ones((2, 2))}, ValueError, "2 features, and the model only 1"),
        ({"targets": None}, TypeError, "targets must be"),
        ({"targets": np.ones((2, 2))}, ValueError, "targets must be a vector"),
        ({"slopes": 0.5}, TypeError, "slopes must be a pair"),
        ({"slopes": (1, -1)}, ValueError, "its slopes are 1 and -1"),
        ({"weights": [1, -1]}, ValueError, "row 1 .*its weight is -1"),
        ({"held_rows": 0}, ValueError, "held_rows"),
        ({"model": [0]}, TypeError, "model must be"),
    ],
)
def test_bad_arguments_are_named(arguments, error, words):
    with pytest.raises(error, match=words):
        solve_rows(**{"model": free(1), "features": [[1], [1]], "targets": [1, 2], "slopes": (-1, 1)} | arguments)


def test_a_collection_that_changes_is_noticed(data):
    x, y = data
    noisy = da.from_array(y, 10_000).map_blocks(lambda block: block + np.random.default_rng().random())
    with pytest.raises(ValueError, match="block 0 has changed"):
        fit(x, noisy)


def test_the_regressor_scans_tall_arrays_memory_maps_and_dask(data, optimum, tmp_path):
    x, y = data
    np.save(tmp_path / "x.npy", x)
    frame = dd.from_pandas(frame_of(x, y), npartitions=4)
    mapped, chunked = np.load(tmp_path / "x.npy", mmap_mode="r"), da.from_array(x, (4000, 3))
    for features, targets in [(x, y), (mapped, y), (chunked, y), (frame[["a", "b", "c"]], frame.y)]:
        regressor = QuantileRegressor(quantile=0.8, alpha=0).fit(features, targets)
        assert 2 <= regressor.n_scans_ <= 4 and regressor.n_features_in_ == 3
        assert dask.is_dask_collection(regressor.predict(features)) == dask.is_dask_collection(features)
        assert dask.compute(pinball(regressor, features, targets))[0] == optimum
    assert list(regressor.feature_names_in_) == ["a", "b", "c"]


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_the_regressor_has_the_same_penalty_and_weights_by_scans(data, fit_intercept):
    x, y = (part[:3000] for part in data)
    weights = np.random.default_rng(1).exponential(1e-9, len(y))
    regressor = QuantileRegressor(quantile=0.8, alpha=0.05, fit_intercept=fit_intercept)
    for given in (None, weights, 3.0):
        expected = regressor.fit(x, y, given).coef_
        assert regressor.n_scans_ == 0
        found = regressor.fit(da.from_array(x, (500, 3)), y, given).coef_
        assert found == pytest.approx(expected, abs=1e-9) and found[2] == 0
    with pytest.raises(ValueError, match="sample_weight"):
        regressor.fit(da.from_array(x, (500, 3)), y, 0 * weights)


@pytest.mark.parametrize("unused", [2, 20])
def test_parquet_files_may_have_columns_that_the_fit_does_not_use(data, optimum, tmp_path, unused):
    x, y = data
    whole = frame_of(x, y).assign(w=1.0, **{f"unused{k}": y for k in range(unused)})
    dd.from_pandas(whole, npartitions=6).to_parquet(tmp_path)
    frame, names = dd.read_parquet(tmp_path), ["a", "b", "c"]
    assert frame[[*names, "y"]].map_partitions(abs).optimize().npartitions < frame.npartitions
    apart = dd.read_parquet(tmp_path, columns=["y"]).y
    for features, targets in [(frame[names], frame.y), (frame[names], apart), (frame[names], y), (x, frame.y)]:
        for weights in (None, frame.w):
            regressor = QuantileRegressor(quantile=0.8, alpha=1e-12).fit(features, targets, weights)
            residuals = y - x @ regressor.coef_ - regressor.intercept_
            assert np.maximum(SLOPES[0] * residuals, SLOPES[1] * residuals).sum() == optimum
    # The blocks are still the user's partitions.
    with pytest.raises(ValueError, match="block 5, row 10: "):
        fit(frame[names], frame.y.where(frame.y != y[25_010]))


def test_the_regressor_counts_the_rows_of_a_dask_array_for_its_penalty(data):
    x, y = data
    kept = (x[:, 0] > 0) & (np.arange(ROWS) // 5000 != 2)
    expected = QuantileRegressor(alpha=0.05).fit(x[kept], y[kept])
    mask = da.from_array(kept, 5000)
    features = da.from_array(x, (5000, 3))[mask]
    for targets in (da.from_array(y, 5000)[mask], y[kept]):
        found = QuantileRegressor(alpha=0.05).fit(features, targets)
        assert found.coef_ == pytest.approx(expected.coef_, abs=1e-9)
    assert np.isnan(features.shape[0])


@pytest.mark.filterwarnings("ignore:overflow encountered in reduce")
@pytest.mark.parametrize("form", [np.asarray, pd.Series, da.from_array, lambda w: dd.from_pandas(pd.Series(w), 3)])
@pytest.mark.parametrize("weight", [np.float16(8), np.float16(0.1), np.float32(1e36), 1e307, np.int64(2**60), True])
def test_equal_weights_of_any_type_are_no_weights(data, weight, form):
    x, y = data
    expected = QuantileRegressor(alpha=0.2).fit(x, y)
    found = QuantileRegressor(alpha=0.2).fit(x, y, form(np.full(ROWS, weight)))
    assert found.n_scans_ > 0 and found.coef_ == pytest.approx(expected.coef_, abs=1e-9)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    path = tmp_path_factory.mktemp("mapped") / "x.npy"
    rng = np.random.default_rng(2)
    np.save(path, rng.standard_normal((400_000, 10), np.float32))
    return np.load(path, mmap_mode="r"), rng.standard_normal(400_000)


def test_a_memory_map_beside_a_dask_target_is_not_copied(mapped):
    x, y = mapped
    expected = QuantileRegressor(alpha=0).fit(x, y)
    assert peak_bytes(lambda: expected.predict(x)) < x.nbytes * 0.7
    regressor, targets = QuantileRegressor(alpha=0, solver_options={"threads": 2}), da.from_array(y, 10_000)
    with Client(processes=False, n_workers=1, dashboard_address=None):
        assert peak_bytes(lambda: regressor.fit(x, targets)) < x.nbytes * 0.7
    assert regressor.coef_ == pytest.approx(expected.coef_, abs=1e-9)
    with dask.config.set(num_workers=2):
        assert peak_bytes(lambda: regressor.fit(np.asarray(x), targets)) < x.nbytes * 0.7


def test_the_regressor_scans_nothing_if_told_not_to(data, optimum, tmp_path):
    x, y = data
    np.save(tmp_path / "x.npy", x)
    for features, targets in [(np.load(tmp_path / "x.npy", mmap_mode="r"), y), (x, y), map(da.from_array, data)]:
        regressor = QuantileRegressor(quantile=0.8, alpha=0, solver_options={"scans": False}).fit(features, targets)
        assert regressor.n_scans_ == 0 and pinball(regressor, x, y) == optimum


def test_dask_is_not_imported_for_arrays():
    program = "import omega_lp as o, sys; o.solve_rows(o.Model([0]), [[1]], [1], (-1, 1)); exit('dask' in sys.modules)"
    assert subprocess.run([sys.executable, "-I", "-c", program], check=False).returncode == 0


def test_a_cluster_gives_the_same_answer_even_if_a_worker_dies(data, optimum, tmp_path):
    x, y = data

    def read(block, block_id):
        """Notes which process reads each block. The second to read block 5 kills itself, in the second scan."""
        get_worker()
        log = tmp_path / str(block_id[0])
        with log.open("a") as file:
            print(os.getpid(), file=file)
        if block_id[0] == 5 and len(log.read_text().split()) == 2:
            os.kill(os.getpid(), signal.SIGTERM)
        return block

    chunked = da.from_array(x, (2500, 3))
    here = fit(chunked, y)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        workers = set(client.run(os.getpid).values())
        assert np.array_equal(fit(chunked, y).values, here.values)

        found = fit(chunked.map_blocks(read, meta=x[:0]), y)
        assert found.objective == optimum and np.array_equal(found.values, here.values)
        readers = [int(pid) for pid in (tmp_path / "5").read_text().split()]
        assert len(readers) > found.scans and readers[1] in workers
        assert readers[1] not in client.run(os.getpid).values()
