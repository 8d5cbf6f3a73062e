"""What the routes share. Each works in a folder of its own, outside the checkout.

Compiling prox takes minutes, so a route that does uses the compiler and the flags of build/, and the same
layout of folders. Its objects then come from ccache.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build"

# Its solution is y soft-thresholded at 1, which is (2, 0, -1).
MODEL = "data y[n] = [3, 0.5, -2]\nvar x[n]\nminimize 0.5 * sum_squares(x - y) + norm1(x)\n"
OPTIMUM = 4.125


def setting(name: str) -> str:
    (value,) = re.findall(rf"^{name}:\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)
    return str(value)


class Route(unittest.TestCase):
    folder: Path
    environment: dict[str, str]

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory(prefix="prox-"))).resolve()
        (cls.folder / "m.prox").write_text(MODEL)
        hidden = ("PYTHONPATH", "LD_LIBRARY_PATH", "CMAKE_PREFIX_PATH", "CMAKE_BUILD_TYPE", "MAKEFLAGS")
        cls.environment = {name: value for name, value in os.environ.items() if name not in hidden} | {
            "TMPDIR": str(cls.folder),
            "CCACHE_BASEDIR": str(cls.folder),
            "CXX": setting("CMAKE_CXX_COMPILER"),
            "CXXFLAGS": setting("CMAKE_CXX_FLAGS"),
            "CMAKE_BUILD_PARALLEL_LEVEL": str(len(os.sched_getaffinity(0))),
            "OMP_WAIT_POLICY": "passive",
        }

    @classmethod
    def call(cls, *words: str | Path, **environment: str) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            words,
            cwd=cls.folder,
            env=cls.environment | environment,
            capture_output=True,
            text=True,
            timeout=3000,
        )
        if done.returncode != 0:
            command = " ".join(map(str, words))
            raise AssertionError(
                f"{command} gave {done.returncode}:\n{done.stdout[-8000:]}{done.stderr[-8000:]}"
            )
        return done

    @classmethod
    def git_url(cls) -> str:
        """Of a repository whose branch main has the working tree, with what is not committed yet."""
        repository = cls.folder / "repository"
        listed = cls.call("git", "-C", ROOT, "ls-files", "-z", "--cached", "--others", "--exclude-standard")
        for name in listed.stdout.split("\0"):
            if (ROOT / name).is_file():
                (repository / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, repository / name)
        git = ("git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost")
        cls.call(*git, "init", "--initial-branch=main")
        cls.call(*git, "add", "--all", "--force")
        cls.call(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=Copy the working tree")
        return repository.as_uri()

    def loaded(self, *words: str | Path) -> set[Path]:
        """The libraries that a command loads, those that it opens itself too."""
        log = self.call(*words, LD_DEBUG="libs").stderr
        return {Path(path).resolve() for path in re.findall(r"calling init: (\S+)", log)}

    def assert_command_solves(self, command: Path, model: str = "m.prox") -> None:
        result = json.loads(self.call(command, "run", model, "--json").stdout)
        self.assertEqual(result["status"], "optimal")
        self.assertAlmostEqual(result["objective"], OPTIMUM, delta=1e-5)

    def assert_prints_optimum(self, *words: str | Path) -> None:
        self.assertAlmostEqual(float(self.call(*words).stdout), OPTIMUM, delta=1e-5)

    def assert_has_notices(self, text: str) -> None:
        for library in ("Eigen", "Boost", "CLI11", "nlohmann-json", "fast_float"):
            self.assertRegex(text, rf"(?m)^{library}\b.*\n  Copyright")
        for words in (
            "Mozilla Public License Version 2.0",
            "Boost Software License - Version 1.0",
            "Redistributions in binary",
        ):
            self.assertIn(words, text)

    def assert_loads_our_blas(self, *words: str | Path) -> None:
        self.assertIn(Path(setting("PROX_OPENBLAS")).resolve(), self.loaded(*words))
