"""pip install from a git URL, and the wheel. One build serves both, as pip keeps the wheel that it made."""

import os
import signal
import subprocess
import sys
import zipfile

from support import BUILD, HERE, MODEL, ROOT, Route, setting

SOLVE = "import prox; print(prox.solve('{}').objective)"
# What the manylinux standard lets a wheel expect of a system.
SYSTEM_LIBRARIES = r"^(ld-linux|lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+|z|expat)\.so)"


class Pip(Route):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        url = cls.git_url()
        commit = cls.call("git", "-C", "repository", "rev-parse", "HEAD").stdout.strip()
        cls.from_git = cls.new_environment(
            "from-git",
            "--cache-dir=cache",
            f"git+{url}@{commit}",
            SKBUILD_BUILD_DIR="build",
            CMAKE_ARGS=f"-DPROX_WERROR={setting('PROX_WERROR')}",
            CMAKE_CXX_COMPILER_LAUNCHER="ccache",
        )
        (plain,) = (cls.folder / "cache").rglob("prox_lang-*.whl")
        cls.call(BUILD / "wheel-tools/bin/python", ROOT / "lang/packaging/repair_wheel.py", plain, "dist")
        (cls.wheel,) = (cls.folder / "dist").iterdir()
        cls.from_wheel = cls.new_environment("from-wheel", cls.wheel, "pandas", "scipy")

    @classmethod
    def new_environment(cls, name, *words, **environment):
        cls.call(sys.executable, "-m", "venv", name)
        programs = cls.folder / name / "bin"
        pinned = ("--constraint", HERE / "requirements.txt")
        cls.call(programs / "pip", "install", "--no-compile", *pinned, *words, **environment)
        return programs

    def test_from_git_with_numpy_alone(self):
        self.assert_prints_optimum(self.from_git / "python", "-c", SOLVE.format("m.prox"))
        self.assert_loads_our_blas(self.from_git / "python", "-c", SOLVE.format("m.prox"))
        self.assert_command_solves(self.from_git / "prox")
        self.assert_loads_our_blas(self.from_git / "prox", "m.prox")

    def test_the_command_ends_quietly_at_a_closed_pipe(self):
        reader, writer = os.pipe()
        os.close(reader)
        done = subprocess.run([self.from_wheel / "prox", "doc"], stdout=writer, stderr=subprocess.PIPE)
        os.close(writer)
        self.assertEqual((done.returncode, done.stderr), (-signal.SIGPIPE, b""))

    def test_the_wheel_carries_its_libraries(self):
        python, command = self.from_wheel / "python", self.from_wheel / "prox"
        self.call(python, "-c", "import scipy.io; scipy.io.savemat('y.mat', {'y': [3, 0.5, -2]})")
        (self.folder / "mat.prox").write_text(MODEL.replace("[3, 0.5, -2]", 'load("y.mat")'))
        self.assert_prints_optimum(python, "-c", SOLVE.format("mat.prox"))
        self.assert_command_solves(command, "mat.prox")

        pythons_own = self.loaded(python, "-c", "import numpy")
        for words in ((python, "-c", SOLVE.format("mat.prox")), (command, "mat.prox")):
            loaded = self.loaded(*words) - pythons_own
            carried = {path for path in loaded if path.is_relative_to(self.from_wheel.parent)}
            self.assertRegex(" ".join(sorted(path.name for path in carried)), "libmatio.*libopenblas")
            for path in loaded - carried:
                if "lib-dynload" not in path.parts:
                    self.assertRegex(path.name, SYSTEM_LIBRARIES)

    def test_the_wheel_has_its_types_and_licences(self):
        self.assertRegex(self.wheel.name, r"^prox_lang-.*manylinux")
        with zipfile.ZipFile(self.wheel) as archive:
            names = " ".join(archive.namelist())
        for wanted in ("prox/py.typed", "prox/_core.pyi", "licenses/LICENSE", "licenses/nanobind/LICENSE"):
            self.assertIn(wanted, names)
        for wanted in ("libopenblas0-openmp", "libmatio", "libhdf5", "GPL-3", "SOURCES"):
            self.assertIn(f"licenses/bundled/{wanted}", names)
        self.assertNotRegex(names, "curl|crypto|ssl|gnutls|krb5|ldap|gmp|nettle|idn|unistring|LGPL-3")
        (metadata,) = self.from_wheel.parent.glob("lib/*/site-packages/prox_lang-*.dist-info")
        self.assert_has_notices((metadata / "licenses/NOTICES").read_text())
        self.assertRegex(
            (metadata / "METADATA").read_text(), r"License-Expression: MIT AND .*MPL-2.0.*GCC-exception"
        )

    def test_the_wheel_reads_hdf5_without_its_network_libraries(self):
        fixture = ROOT / "tests/stdlib/data/version73.mat.gz"
        (self.folder / "hdf5.prox").write_text(
            MODEL.replace("[3, 0.5, -2]", f'load("{fixture}", name = "y")')
        )
        self.assert_prints_optimum(self.from_wheel / "python", "-c", SOLVE.format("hdf5.prox"))
        self.assert_command_solves(self.from_wheel / "prox", "hdf5.prox")

    def test_the_package(self):
        tests = ROOT / "tests/lang/embed/python"
        done = self.call(self.from_wheel / "python", "-B", "-m", "unittest", "discover", "-s", tests)
        self.assertRegex(done.stderr, r"Ran [1-9]\d* tests.*\s+OK\n$")
        print(done.stderr, file=sys.stderr)
