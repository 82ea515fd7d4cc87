import copy
import gzip
import io
import os
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from omega_lp import Model, read

INF = np.inf


def unaligned(a):
    view = np.zeros(a.nbytes + 1, np.uint8)[1:].view(np.float64).reshape(a.shape)
    view[...] = a
    return view


def scrambled_csc(a):
    """Each column's entries come twice and halved, the second time backwards."""
    m, n = a.shape
    rows = np.tile(np.r_[np.arange(m), np.arange(m)[::-1]], n)
    return sp.csc_array((np.r_[a, a[::-1]].ravel("F") / 2, rows, np.arange(n + 1) * 2 * m), shape=a.shape)


def with_long_indices(a):
    csc = sp.csc_array(a)
    csc.indices, csc.indptr = csc.indices.astype(np.int64), csc.indptr.astype(np.int64)
    return csc


FORMS = {
    "list": lambda a: a.tolist(),
    "by rows": np.ascontiguousarray,
    "by columns": np.asfortranarray,
    "gaps": lambda a: np.kron(a, np.ones((2, 3)))[::2, ::3],
    "backwards": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": unaligned,
    "big-endian": lambda a: a.astype(">f8"),
    "float16": lambda a: a.astype(np.float16),
    "int8": lambda a: a.astype(np.int8),
    "object": lambda a: a.astype(object),
    "frame": pd.DataFrame,
    "nullable frame": lambda a: pd.DataFrame(a).convert_dtypes(),
    "csr": sp.csr_matrix,
    "coo": sp.coo_array,
    "lil": sp.lil_array,
    "integer csc": lambda a: sp.csc_array(a.astype(int)),
    "scrambled csc": scrambled_csc,
    "long indices": with_long_indices,
}


def assert_same(model, other):
    for part in ("c", "lower", "upper", "row_lower", "row_upper", "sense", "constant", "column_names", "row_names"):
        assert_array_equal(getattr(model, part), getattr(other, part), err_msg=part)
    assert_array_equal(model.matrix(), other.matrix())


@pytest.mark.parametrize("shape", [(1, 1), (3, 5), (40, 150)])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_matrix(form, shape):
    a = np.random.default_rng(0).integers(-20, 20, shape).astype(float)
    model = Model(np.ones(shape[1]), FORMS[form](a))
    assert_array_equal(model.matrix(), a)
    assert_array_equal(model.matrix(sparse=True).toarray(), a)
    assert model.nonzero_count == np.count_nonzero(a)


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_empty_shapes(shape):
    solution = Model(np.ones(shape[1]), np.empty(shape), row_upper=1).solve(ranging=True)
    assert (solution.status, solution.objective) == ("optimal", 0)
    assert (solution.cost_ranges.shape, solution.bound_ranges.shape) == ((shape[1], 2), (shape[0], 2))


def test_the_model_owns_its_numbers():
    a, c = np.ones((1, 2)), np.array([1.0, 2.0])
    model = Model(c, a, row_lower=1)
    a[:], c[:] = 7, 7
    assert model.solve().objective == pytest.approx(1)
    with pytest.raises(ValueError, match="read-only"):
        model.c[0] = 5


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"c": [1, np.nan]}, ValueError, r"c\[1\] is nan"),
        ({"c": [[1, 2], [3, 4]]}, ValueError, "c must be a vector"),
        ({"c": [1j, 2]}, TypeError, "c must hold real"),
        ({"c": [10**400, 2]}, ValueError, "c holds a number that is too large"),
        ({"c": np.ma.array([1, 2], mask=[0, 1])}, ValueError, "c has masked"),
        ({"a": [[1, 2], [3]]}, ValueError, "a must be a rectangular"),
        ({"a": [1, 2]}, ValueError, "a must have two dimensions"),
        ({"a": [[1, 2, 3]]}, ValueError, "a must have 2 columns"),
        ({"a": [[1, INF]]}, ValueError, r"a\[0, 1\] is inf"),
        ({"a": sp.csr_array([[1, 0], [0, np.nan]])}, ValueError, r"a\[1, 1\] is nan"),
        ({"a": sp.csc_array(([1.0], [7], [0, 1, 1]), shape=(1, 2))}, ValueError, "a: there is no row 7"),
        ({"a": [["x", "y"]]}, TypeError, "a must hold real"),
        ({"a": {}}, TypeError, "a must hold real"),
        ({"row_upper": [1, 2]}, ValueError, "row_upper must have 1 entries"),
        ({"lower": [0, np.nan]}, ValueError, r"lower\[1\] is NaN"),
        ({"sense": "max"}, ValueError, "sense must be one of"),
        ({"constant": INF}, ValueError, "constant must be finite"),
        ({"column_names": "ab"}, TypeError, "column_names must be a sequence"),
        ({"row_names": [3]}, TypeError, "row_names must be a string"),
    ],
)
def test_a_bad_argument_is_named(arguments, error, text):
    with pytest.raises(error, match=text):
        Model(**{"c": [1, 2], "a": [[1, 1]]} | arguments)


@pytest.mark.parametrize(
    ("labels", "values", "expected"),
    [
        (["tables", "chairs"], [1, 0], [0, 1]),
        (["tables"], [7], [0, 7]),
        (["chairs", "tables"], [1, 2], [1, 2]),
        (["tables", "other"], [1, 2], [1, 2]),
        ([1, 0], [1, 2], [1, 2]),
    ],
)
def test_a_series_goes_by_its_labels_if_all_are_names(plan, labels, values, expected):
    turned = Model([0], [[0], [0]], row_names=plan.column_names)
    series = pd.Series(values, labels)
    row, column = plan.add_row(series), turned.add_column(0, series)
    assert list(plan.matrix()[row]) == list(turned.matrix()[:, column]) == expected


def test_a_series_with_a_name_twice(plan):
    with pytest.raises(ValueError, match="two keys for one column"):
        plan.add_row(pd.Series([1, 2], ["tables", "tables"]))
    plan.column_names = ["x", "x"]
    plan.add_row(pd.Series([1, 2], ["x", "x"]))
    assert list(plan.matrix()[2]) == [1, 2]


def test_building_piece_by_piece(plan):
    model = Model(sense="maximize")
    model.add_column(1, name="chairs")
    model.add_row({"chairs": 3}, upper=1, name="wood")
    assert model.add_column(5, [2], name="tables") == 1
    assert model.add_row([1, 9], name="labour") == 1
    model.set_cost("chairs", 3)
    model.set_column_bounds("tables", 0, 6)
    model.set_row_bounds("labour", None, 10)
    model.set_coefficient(-1, "tables", 1)
    model.row_upper = [18, model.row_upper[1]]
    assert_same(model, plan)
    assert model.coefficient("wood", "tables") == 2
    assert model.solve().dual("wood") == pytest.approx(1)


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.set_cost(0, np.nan),
        lambda model: model.set_cost("stools", 1),
        lambda model: model.set_coefficient(2, 0, 1),
        lambda model: model.set_coefficient(0, 0, INF),
        lambda model: model.set_row_bounds(0, np.nan, 1),
        lambda model: model.add_row([1, INF]),
        lambda model: model.add_row({0: 1, "chairs": 1}),
        lambda model: model.add_column(1, {5: 1}),
        lambda model: model.add_column(1, name="\ud800"),
        lambda model: setattr(model, "c", [1]),
    ],
)
def test_a_refused_change_changes_nothing(plan, change):
    before = plan.copy()
    with pytest.raises(ValueError):
        change(plan)
    assert_same(plan, before)
    assert plan.solve().objective == pytest.approx(36)


@pytest.mark.parametrize("duplicate", [Model.copy, copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_is_equal_and_apart(plan, duplicate):
    plan.constant = 4
    plan.set_coefficient(1, 0, 0.5)
    other = duplicate(plan)
    assert_same(other, plan)
    other.add_row([1, 0], upper=0, name="no chairs")
    assert_allclose([other.solve().objective, plan.solve().objective], [34, 40])
    assert repr(plan) == "<Model plan: maximize, 2 rows, 2 columns, 4 nonzeros>"


@pytest.mark.parametrize("name", ["plan.mps", "plan.lp", "plan.mps.gz"])
def test_files_round_trip(plan, tmp_path, name):
    plan.write(tmp_path / name)
    assert_same(read(tmp_path / name), plan)
    with open(tmp_path / name, "rb") as file:
        assert_same(read(file), plan)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_integer_columns_are_announced_and_kept(tmp_path):
    with pytest.warns(UserWarning, match="relaxation"):
        model = read(io.StringIO("Maximize\n x\nSubject To\n 2 x <= 3\nGeneral\n x\nEnd\n"))
    assert model.solve().value("x") == pytest.approx(1.5)
    model.write(tmp_path / "again.mps")
    with pytest.warns(UserWarning):
        assert read(tmp_path / "again.mps").integer_columns == (0,)


def test_files_that_cannot_be_read(tmp_path, checkout):
    with pytest.raises(FileNotFoundError, match=r"absent\.mps"):
        read(tmp_path / "absent.mps")
    with pytest.raises(ValueError, match=r"error_unknown_row\.mps: line \d+"):
        read(checkout / "tests/cases/error_unknown_row.mps")
    with pytest.raises(ValueError, match="source"):
        read(io.BytesIO(gzip.compress(b"Minimize\n x\nEnd\n")[:-6]))
    with pytest.raises(TypeError, match="source"):
        read(3)


class Endless(io.RawIOBase):
    def read(self, size=-1):
        assert size > 0
        return b"x" * size


def test_an_open_file_is_read_in_parts(plan):
    with pytest.raises(ValueError, match="limit"):
        read(Endless())
    closed = io.StringIO()
    closed.close()
    with pytest.raises(ValueError, match="closed file"):
        read(closed)
    long = io.StringIO("\\ größe\n" * 300_000 + "min\n x + y\nend")
    assert read(long).shape == (0, 2)


@pytest.mark.skipif(not os.path.exists("/dev/zero"), reason="there is no such device")
def test_a_basis_without_end_is_refused(plan):
    with pytest.raises(ValueError, match="limit"):
        plan.read_basis("/dev/zero")


def test_a_failed_write_leaves_the_old_file(plan, tmp_path):
    (path := tmp_path / "plan.bas").write_text("old")
    with pytest.raises(ValueError, match=r"must end in \.mps"):
        plan.write(path)
    with pytest.raises(ValueError, match="basis"):
        plan.write_basis(path, Model([1]).solve(vertex=True).basis)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    with pytest.raises(FileNotFoundError, match=r"plan\.lp"):
        plan.write(tmp_path / "absent" / "plan.lp")
