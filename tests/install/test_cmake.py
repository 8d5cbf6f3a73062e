"""cmake --install, the Debian package and FetchContent."""

import json
import re
import shlex
import shutil
import tempfile
from pathlib import Path

from support import BUILD, HERE, ROOT, Route, setting

FORMATTED = "var x\nminimize abs(x - 1)\n"
DEPENDENCIES = ("Eigen3", "Boost", "BLAS", "LAPACK", "OpenMP", "fmt", "hwy")


def without(*packages):
    return [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in packages]


class HostRoute(Route):
    def build_host(self, languages, programs, *flags):
        host = Path(tempfile.mkdtemp(dir=self.folder))
        shutil.copytree(HERE / "host", host, dirs_exist_ok=True)
        build = host / "build"
        self.call(
            "cmake",
            "-GNinja",
            "-S",
            host,
            "-B",
            build,
            f"-DLANGUAGES={languages}",
            f"-DPROGRAMS={programs}",
            *flags,
        )
        self.call("cmake", "--build", build)
        return build

    def build_against(self, prefix, languages, programs):
        build = self.build_host(languages, programs, f"-DCMAKE_PREFIX_PATH={prefix}", *without(*DEPENDENCIES))
        self.assertIn(f"prox_DIR:PATH={prefix}/", (build / "CMakeCache.txt").read_text())
        return build


class Install(HostRoute):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.call("cmake", "--install", BUILD, "--prefix", cls.folder / "first")
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")

    def test_the_command(self):
        self.assert_command_solves(self.prefix / "bin/prox")
        self.assert_loads_our_blas(self.prefix / "bin/prox", "m.prox")

    def test_cpp(self):
        program = self.build_against(self.prefix, "CXX", "solve.cpp") / "solve_cpp"
        self.assert_prints_optimum(program)
        self.assert_loads_our_blas(program)

    def test_a_project_in_c_alone(self):
        self.assert_prints_optimum(self.build_against(self.prefix, "C", "solve.c") / "solve_c")

    def test_the_parser_alone(self):
        program = self.build_against(self.prefix, "CXX", "parse.cpp") / "parse_cpp"
        self.assertEqual(self.call(program).stdout, FORMATTED)
        names = {path.name.split(".")[0] for path in self.loaded(program) if path.name.startswith("lib")}
        self.assertLessEqual(names, {"libc", "libm", "libgcc_s", "libstdc++"})

    def test_pkg_config(self):
        (description,) = self.prefix.rglob("prox.pc")
        flags = shlex.split(self.call("pkg-config", "--cflags", "--libs", description).stdout)
        self.call("cc", HERE / "host/solve.c", "-o", "solve", *flags, f"-Wl,-rpath,{description.parents[1]}")
        self.assert_prints_optimum(self.folder / "solve")

    def test_no_file_names_the_checkout_or_the_first_prefix(self):
        for path in filter(Path.is_file, self.prefix.rglob("*")):
            for folder in (BUILD, ROOT / "lang", ROOT / "stdlib", self.folder / "first"):
                self.assertFalse(bytes(folder) in path.read_bytes(), f"{path} names {folder}")

    def test_every_link_of_the_manual_leads_somewhere(self):
        links = []
        for page in (self.prefix / "share/doc/prox").rglob("*.md"):
            prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text())
            links += [page.parent / link for link in re.findall(r"\]\(([^)#:]+)[)#]", prose)]
        self.assertGreater(len(links), 100)
        self.assertEqual([link for link in links if not link.exists()], [])

    def test_only_the_same_minor_version_is_compatible(self):
        host = Path(tempfile.mkdtemp(dir=self.folder))
        lines = ["cmake_minimum_required(VERSION 3.20)", "project(host C)"]
        for version in ("0.0", "0.1", "0.2"):
            lines += [
                f"find_package(prox {version} QUIET)",
                f'message(STATUS "asked {version}: ${{prox_FOUND}}")',
            ]
        (host / "CMakeLists.txt").write_text("\n".join(lines))
        done = self.call("cmake", "-S", host, "-B", host / "build", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.assertEqual(re.findall(r"asked \S+ (\d)", done.stdout), ["0", "1", "0"])

    def test_the_manual_completions_and_editor_files(self):
        share = self.prefix / "share"
        self.assertTrue((share / "man/man1/prox.1").read_text().startswith(".TH PROX 1"))
        self.assertIn("complete -c prox", (share / "fish/vendor_completions.d/prox.fish").read_text())
        self.assertTrue((share / "zsh/site-functions/_prox").is_file())
        self.assertTrue((share / "prox/vim/syntax/prox.vim").is_file())
        self.assertTrue(list((share / "prox/textmate").rglob("*.tmLanguage.json")))
        complete = 'source "$0"; COMP_WORDS=(prox expl); COMP_CWORD=1; _prox; echo "$COMPREPLY"'
        done = self.call("bash", "-c", complete, share / "bash-completion/completions/prox")
        self.assertEqual(done.stdout, "explain\n")


class Debian(HostRoute):
    """The package is unpacked, not installed, so that the test leaves the system as it was."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.call("cpack", "--config", BUILD / "CPackConfig.cmake")
        (cls.package,) = cls.folder.glob("prox_*.deb")
        cls.call("dpkg-deb", "--extract", cls.package, "root")
        cls.prefix = cls.folder / "root/usr"

    def test_it_solves(self):
        self.assert_command_solves(self.prefix / "bin/prox")
        self.assert_loads_our_blas(self.prefix / "bin/prox", "m.prox")
        self.assert_prints_optimum(self.build_against(self.prefix, "C", "solve.c") / "solve_c")

    def test_its_notices(self):
        self.assert_has_notices((self.prefix / "share/doc/prox/copyright").read_text())

    def test_its_dependencies(self):
        self.call("apt-get", "install", "--simulate", "--reinstall", self.package)
        depends = self.call("dpkg-deb", "--field", self.package, "Depends").stdout
        for wanted in ("libopenblas0-openmp", "libmatio", "libgomp", "libhwy", "libpng", "libstdc++"):
            self.assertIn(wanted, depends)
        self.assertNotRegex(depends, r"mpi|-dev\b")


class FetchContent(HostRoute):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.flags = (
            f"-DPROX_URL={cls.git_url()}",
            f"-DPROX_WERROR={setting('PROX_WERROR')}",
            f"-DCMAKE_CXX_COMPILER_LAUNCHER={HERE / 'compile-as-top'}",
            "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
            *without("doctest", "CLI11", "MPI", "Python3"),
        )

    def test_it_solves_and_leaves_its_host_alone(self):
        build = self.build_host("C;CXX", "solve.cpp;solve.c", *self.flags)
        self.assert_prints_optimum(build / "solve_cpp")
        self.assert_prints_optimum(build / "solve_c")
        self.assert_loads_our_blas(build / "solve_c")

        self.assertIn("CMAKE_BUILD_TYPE:STRING=\n", (build / "CMakeCache.txt").read_text())
        self.assertIn("Total Tests: 0", self.call("ctest", "--test-dir", build, "-N").stdout)
        for entry in json.loads((build / "compile_commands.json").read_text()):
            command = entry["command"].replace(setting("CMAKE_CXX_FLAGS"), "")
            flags = re.findall(r" (-[OWDfw]\S*)", command)
            if "/_deps/" in entry["file"]:
                self.assertIn("-O2", flags)
            else:
                self.assertEqual(flags, [], command)
        self.call("cmake", "--install", build, "--prefix", "prefix")
        installed = {path.name for path in (self.folder / "prefix").rglob("*")}
        self.assertEqual(installed, {"bin", "solve_cpp", "solve_c"})

    def test_the_parser_alone(self):
        flags = ("-DPROX_SYNTAX_ONLY=ON", *without("Eigen3", "OpenMP", "hwy"))
        build = self.build_host("CXX", "parse.cpp", *self.flags, *flags)
        self.assertEqual(self.call(build / "parse_cpp").stdout, FORMATTED)
