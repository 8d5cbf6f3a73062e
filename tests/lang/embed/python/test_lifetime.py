"""A Model that is kept: copies of it, its memory, and files that change under it."""

import copy
import pickle
import resource
from pathlib import Path

import numpy as np
import prox
from support import SHRINK, InFolder, assert_close

MEAN = "data a\nvar x\nminimize sum_squares(a - x)\noutput mean = sum(a) / length(a)"


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


class Lifetime(InFolder):
    def test_a_copy_has_the_inputs_and_goes_its_own_way(self) -> None:
        model = prox.Model(SHRINK, {"y": [5.0, -3.0]}, {"lambda": 2})
        model.solve()
        for twin in (pickle.loads(pickle.dumps(model)), copy.copy(model), copy.deepcopy(model)):
            assert_close(twin.solve().variables["x"], [3, -1])
            assert_close(twin.solve(params={"lambda": 4}).variables["x"], [1, 0])
        assert_close(model.solve().variables["x"], [3, -1])

    def test_a_copy_may_read_no_more_files(self) -> None:
        Path("a.csv").write_text("1\n")
        model = prox.Model('minimize load("a.csv")', files=False)
        self.assertRaises(prox.Error, pickle.loads(pickle.dumps(model)).solve)

    def test_solves_keep_no_memory(self) -> None:
        model = prox.Model("param c\nvar x\nminimize (x - c)^2")
        sizes = []
        for first in (0, 5000):
            for k in range(first, first + 5000):
                model.solve(params={"c": f"{k} * 1e-4 * norm_inf([1, 2])"}, threads=1)
            sizes.append(resident_megabytes())
        self.assertLess(sizes[1] - sizes[0], 1.5)

    def test_an_array_that_is_saved_again_is_read_again(self) -> None:
        np.save("a.npy", np.ones(5000))
        model = prox.Model(MEAN, {"a": "a.npy"})
        for length, value in ((5000, 2), (5000, 3), (2, 4)):
            np.save("a.npy", np.full(length, float(value)))
            result = model.solve()
            assert_close([result.variables["x"], result.outputs["mean"]], [value, value])

    def test_a_path_that_is_given_again_is_read_again(self) -> None:
        model = prox.Model(MEAN)
        for text, mean in (("1\n2\n", 1.5), ("5\n8\n", 6.5)):
            Path("a.csv").write_text(text)
            assert_close(model.solve({"a": "a.csv"}).variables["x"], mean)
