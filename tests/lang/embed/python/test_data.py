"""Arrays, sparse matrices and frames."""

import decimal
import gc
import tracemalloc
import unittest

import numpy as np
import pandas as pd
import prox
from scipy import sparse
from support import LEAST_SQUARES, SHRINK, assert_close, python

A = np.array([[1.0, 0, 2], [0, 3, 0], [4, 0, 5], [0, 6, 7]])
B = np.array([1.0, -2, 3, 5])


def least_squares(a):
    return np.linalg.lstsq(np.asarray(a, float), B, rcond=None)[0]


def outputs(data, *lines):
    text = "\n".join(["data T", "var x", "minimize x^2", *(f"output {line}" for line in lines)])
    return prox.solve(text, {"T": data}).outputs


class Arrays(unittest.TestCase):
    def test_every_storage_means_the_same(self):
        read_only = A.copy()
        read_only.flags.writeable = False
        unaligned = np.frombuffer(b"\0" + A.tobytes(), offset=1).reshape(A.shape)
        repeats = sparse.csr_array((np.repeat(A / 2, 2), np.tile([0, 0, 1, 1, 2, 2], 4), np.arange(5) * 6))
        wide_indices = sparse.csc_array(A)
        wide_indices.indices, wide_indices.indptr = (
            np.int64(wide_indices.indices),
            np.int64(wide_indices.indptr),
        )
        cases = [
            A,
            np.asfortranarray(A),
            A.tolist(),
            read_only,
            unaligned,
            repeats,
            wide_indices,
            pd.DataFrame(A),
        ]
        cases += [np.repeat(A, 2, axis=1)[:, ::2], A[::-1].copy()[::-1], sparse.csr_matrix(A.astype(int))]
        cases += [A.astype(kind) for kind in ("f4", ">f8", "i1", "u8", object)]
        cases += [
            sparse.coo_array(A).asformat(form) for form in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")
        ]
        for number, case in enumerate(cases):
            with self.subTest(number):
                assert_close(prox.solve(LEAST_SQUARES, {"A": case, "b": B}).variables["x"], least_squares(A))

    def test_scalars_vectors_masks_and_missing_entries(self):
        cases = [
            (2, 2),
            (np.float32(2), 2),
            (range(3), [0, 1, 2]),
            ([True, False], [1, 0]),
            ([1, None], [1, -1]),
        ]
        cases += [(np.ma.array([1, 2], mask=[0, 1]), [1, -1]), (sparse.coo_array(B), B), (B[None, :], [B])]
        for given, wanted in cases:
            with self.subTest(given):
                assert_close(outputs(given, "t = fill_missing(T, -1)")["t"], wanted)
        self.assertEqual(outputs(np.empty((0, 3)), "r = rows(T)", "c = cols(T)"), {"r": 0, "c": 3})

    def test_a_damaged_sparse_matrix_is_an_error(self):
        matrix = sparse.csr_array(A)
        matrix.indices[0] = 99
        self.assertRaisesRegex(prox.Error, "`A`", prox.solve, LEAST_SQUARES, {"A": matrix, "b": B})

    def test_a_large_matrix_is_not_copied(self):
        # The matrix takes 160 MB. A copy, in any layer, would raise the process's peak by as much.
        code = f"""if True:
            import numpy as np, prox, resource
            peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            A, b = np.random.default_rng(0).random(20_000_000), np.ones(20_000)
            before = peak()
            for order in "CF":
                data = {{"A": A.reshape((20_000, 1000), order=order), "b": b}}
                prox.solve({LEAST_SQUARES!r}, data, method="gradient", step=1e-8, max_iter=2)
            print(peak() - before)"""
        printed, errors = python(code).communicate(timeout=300)
        self.assertEqual(errors, "")
        self.assertLess(int(printed), 60_000)

    def test_frames_and_compressed_matrices_are_not_copied(self):
        ones = np.ones((2000, 500))
        for data in (pd.DataFrame(ones), sparse.csr_array(ones), sparse.csc_array(ones)):
            tracemalloc.start()
            self.assertEqual(outputs(data, "r = rows(T)")["r"], 2000)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            self.assertLess(peak, ones.nbytes / 10)

    def test_a_change_in_place_is_seen(self):
        changed = A.copy()
        changed[2, 0] = -9
        cases = [A.copy(), np.asfortranarray(A), A.astype(int), np.repeat(A, 2, axis=1)[:, ::2], A.tolist()]
        cases += [pd.DataFrame(A), pd.DataFrame(A).astype({1: int}), sparse.csr_array(A), sparse.lil_array(A)]
        for number, case in enumerate(cases):
            with self.subTest(number):
                model = prox.Model(LEAST_SQUARES, {"A": case, "b": B})
                first = model.solve()
                if isinstance(case, list):
                    case[2][0] = -9
                else:
                    getattr(case, "iloc", case)[2, 0] = -9
                assert_close(model.solve().variables["x"], least_squares(changed))
                assert_close(first.variables["x"], least_squares(A))

    def test_a_change_of_pattern_or_of_a_parameter_is_seen(self):
        matrix, weights = sparse.csr_array(A), np.ones(3)
        text = "data A\nparam w\nvar x[4]\nminimize sum_squares(x - A * w)"
        model = prox.Model(text, {"A": matrix}, {"w": weights})
        for change in (lambda: None, lambda: weights.put(1, 5), lambda: matrix.indices.put(0, 1)):
            change()
            assert_close(model.solve().variables["x"], matrix @ weights)

    def test_a_result_shares_nothing(self):
        y = np.array([3.0, 4.0])
        result = prox.solve(SHRINK + "output same = y", {"y": y})
        y[:] = 0
        gc.collect()
        assert_close(result.outputs["same"], [3, 4])


class Frames(unittest.TestCase):
    def test_names_come_back(self):
        days = pd.date_range("2020-01-01", periods=4)
        frame = pd.DataFrame(A, days, pd.Index(["a", "β", 7], name="feature"))
        text = LEAST_SQUARES + "output r = b - A * x\noutput part = A[2:3, [3, 1]]"
        result = prox.solve(text, {"A": frame, "b": pd.Series(B, days)})
        pd.testing.assert_series_equal(
            result.variables["x"], pd.Series(least_squares(A), frame.columns, name="x")
        )
        pd.testing.assert_index_equal(result.outputs["r"].index, days)
        pd.testing.assert_frame_equal(result.outputs["part"], frame.iloc[1:3, [2, 0]], check_freq=False)

    def test_no_names_give_an_array(self):
        self.assertIs(type(prox.solve(SHRINK, {"y": pd.Series(B)}).variables["x"]), np.ndarray)

    def test_a_renamed_frame_gives_its_new_names(self):
        y = pd.Series([3.0, 4.0], ["a", "b"])
        model = prox.Model(SHRINK, {"y": y})
        for labels in (["a", "b"], ["c", "c"], ["1", "2"], [1, 2]):
            y.index = labels
            self.assertEqual(list(model.solve().variables["x"].index), labels)

    def test_columns_of_every_kind(self):
        frame = pd.DataFrame(
            {
                "count": pd.array([1, None, 3], "Int64"),
                "flag": pd.array([True, False, None], "boolean"),
                "price": [decimal.Decimal("1.5"), None, decimal.Decimal(2)],
                "grade": pd.Categorical([4, 5, None]),
                "kind": ["M", None, "B"],
                "size": pd.Categorical(["s", "l", "s"]),
                "day": pd.to_datetime(["2020-01-01", None, "2020-01-03"]),
            }
        )
        masks = 'T[:, "kind"] == "M", T[:, "size"] == "s", T[:, "day"] == "2020-01-03"'
        found = outputs(frame, "t = fill_missing(T[:, 1:4], -1)", f"m = fill_missing(hcat({masks}), -1)")
        assert_close(found["t"], [[1, 1, 1.5, 4], [-1, 0, -1, 5], [3, -1, 2, -1]])
        assert_close(found["m"], [[1, 1, 0], [-1, 0, -1], [0, 1, 1]])
        with self.assertRaisesRegex(prox.Error, "kind"):
            prox.solve("data T\nvar x\nminimize sum_squares(x - T[:, 5])", {"T": frame})
