"""repair_wheel.py WHEEL FOLDER: writes into FOLDER a copy of WHEEL that carries the libraries it needs.

auditwheel does that for what is linked. First this adds what it cannot know of: matio, which is opened at
first use, and the licences. Those come from Debian's packages, so it runs only where they were used.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# Their headers are compiled in, so no library names them.
HEADER_PACKAGES = ("libboost-dev", "libcli11-dev", "libeigen3-dev", "libfast-float-dev", "nlohmann-json3-dev")
# Every manylinux system has these, so they are not carried.
SYSTEM_PACKAGES = {"libc6", "libgcc-s1", "libstdc++6"}


def run(*words: str | Path) -> str:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # for patchelf
    return subprocess.check_output(words, text=True, env={**os.environ, "PATH": path})


def add_matio(package: Path) -> Path:
    """Copies it to where the module and the command look first, and gives the original."""
    (name,) = set(re.findall(rb"libmatio\.so\.\d+", (package / "bin/prox").read_bytes()))
    original = Path(run("c++", f"-print-file-name={name.decode()}").strip())
    (package / "lib").mkdir()
    shutil.copy(original, package / "lib")
    return original


def owner(library: Path) -> str:
    real = library.resolve()
    # A package may know a file of /usr/lib by its name under /lib.
    pattern = "*" + str(real).removeprefix("/usr")
    return run("dpkg-query", "--search", pattern).split(":")[0]


def add_licences(folder: Path, binaries: list[Path], matio: Path) -> None:
    libraries = {matio, *map(Path, re.findall(r"=> (/\S+)", run("ldd", matio, *binaries)))}
    packages = sorted({*map(owner, libraries), *HEADER_PACKAGES} - SYSTEM_PACKAGES)
    folder.mkdir(parents=True)
    for package in packages:
        text = Path("/usr/share/doc", package, "copyright").read_bytes()
        (folder / f"{package}.txt").write_bytes(text)
        for name in set(re.findall(rb"/usr/share/common-licenses/[\w.-]*\w", text)):
            if os.path.isfile(name):
                shutil.copy(name.decode(), folder)
    sources = run("dpkg-query", "--show", "--showformat", "${source:Package}=${source:Version}\n", *packages)
    heading = "Each library's source is that of a Debian package: apt-get source NAME=VERSION\n\n"
    (folder / "SOURCES.txt").write_text(heading + "\n".join(sorted(set(sources.split()))) + "\n")


def repair(wheel: Path, destination: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run(sys.executable, "-m", "wheel", "unpack", wheel, "--dest", scratch)
        (root,) = Path(scratch).iterdir()
        (metadata,) = root.glob("*.dist-info")
        package = root / "prox"
        binaries = [package / "bin/prox", *package.glob("_core.*.so")]
        add_licences(metadata / "licenses/bundled", binaries, add_matio(package))
        run(sys.executable, "-m", "wheel", "pack", root, "--dest-dir", scratch)
        run(sys.executable, "-m", "auditwheel", "repair", "-w", destination, *Path(scratch).glob("*.whl"))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    repair(Path(sys.argv[1]), Path(sys.argv[2]))
