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

GCC_RUNTIME = "GPL-3.0-or-later WITH GCC-exception-3.1"
# All that a wheel may carry, by how the name of its package starts. Another library is an error.
LICENCES = {
    "libaec": "BSD-2-Clause",
    "libdeflate": "MIT",
    "libexpat": "MIT",
    "libfmt": "MIT",
    "libgfortran": GCC_RUNTIME,
    "libgomp": GCC_RUNTIME,
    "libhdf5": "BSD-3-Clause",
    "libhwy": "Apache-2.0",
    "libmatio": "BSD-2-Clause",
    "libminizip": "Zlib",
    "libopenblas": "BSD-3-Clause",
    "libpng": "libpng-2.0",
    "libquadmath": "LGPL-2.1-or-later",
    "libsz": "BSD-2-Clause",
    "libutf8proc": "MIT AND Unicode-DFS-2015",
    "zlib": "Zlib",
}
# Debian's notices only point at these texts.
COMMON_TEXTS = {GCC_RUNTIME: "GPL-3", "LGPL-2.1-or-later": "LGPL-2.1", "Apache-2.0": "Apache-2.0"}
# These are compiled in. NOTICES has their licences, and SOURCES.txt their versions.
HEADERS = (
    "boost/version.hpp",
    "CLI/App.hpp",
    "eigen3/Eigen/Core",
    "fast_float/fast_float.h",
    "nlohmann/json.hpp",
)
# Every manylinux system has these, so they are not carried.
SYSTEM_PACKAGES = {"libc6", "libgcc-s1", "libstdc++6"}
# Debian's HDF5 links these to read from S3, which prox never asks of it. They bring two dozen more.
NETWORK_LIBRARIES = r"lib(?:curl|crypto|ssl)[\w.-]*"


def run(*words: str | Path, libraries: Path | None = None) -> str:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # for patchelf
    search = {"LD_LIBRARY_PATH": str(libraries)} if libraries else {}
    return subprocess.check_output(words, text=True, env={**os.environ, "PATH": path, **search})


def dependencies(*binaries: Path, libraries: Path | None = None) -> set[Path]:
    return set(map(Path, re.findall(r"=> (/\S+)", run("ldd", *binaries, libraries=libraries))))


def add_matio(package: Path) -> Path:
    """Copies it to where the module and the command look first, and gives the original."""
    (name,) = set(re.findall(rb"libmatio\.so\.\d+", (package / "bin/prox").read_bytes()))
    original = Path(run("c++", f"-print-file-name={name.decode()}").strip())
    (package / "lib").mkdir()
    shutil.copy(original, package / "lib")
    return original


def take_offline(hdf5: Path, folder: Path) -> None:
    """Puts into `folder` a copy of HDF5 whose calls of the network go to functions that only fail.

    The loader insists on a library for each versioned symbol, so the links cannot simply be removed.
    """
    copy = Path(shutil.copy(hdf5, folder))
    needed = re.findall(NETWORK_LIBRARIES, run("patchelf", "--print-needed", copy))
    if not needed:
        return
    versions: dict[str, list[str]] = {}
    for name, version in re.findall(r"(\w+)@(\w*OPENSSL[\w.]*)", run("nm", "-D", "--undefined-only", copy)):
        versions.setdefault(version, []).append(name)
    source, script, stand_in = folder / "offline.cpp", folder / "offline.map", folder / "libprox_offline.so"
    functions = [name for names in versions.values() for name in names]
    source.write_text("".join(f'extern "C" void* {name}() {{ return nullptr; }}\n' for name in functions))
    script.write_text(
        "".join(f"{version} {{ {'; '.join(names)}; }};\n" for version, names in versions.items())
    )
    linking = f"-Wl,-soname,{stand_in.name},--version-script,{script}"
    run("c++", "-shared", "-fPIC", "-nostdlib", linking, source, "-o", stand_in)
    for library in needed:
        run("patchelf", "--replace-needed", library, stand_in.name, copy)


def owner(file: Path) -> str:
    real = file.resolve()
    # A package may know a file of /usr/lib by its name under /lib.
    pattern = "*" + str(real).removeprefix("/usr")
    return run("dpkg-query", "--search", pattern).split(":")[0]


def licence_of(package: str) -> str:
    for start, licence in LICENCES.items():
        if package.startswith(start):
            return licence
    sys.exit(f"the wheel would carry {package}, whose licence is not among those of repair_wheel.py")


def add_licences(metadata: Path, libraries: set[Path]) -> None:
    folder = metadata / "licenses/bundled"
    folder.mkdir(parents=True)
    packages = sorted(set(map(owner, libraries)) - SYSTEM_PACKAGES)
    licences = {part for package in packages for part in licence_of(package).split(" AND ")}
    for package in packages:
        shutil.copy(Path("/usr/share/doc", package, "copyright"), folder / f"{package}.txt")
    for licence in licences & COMMON_TEXTS.keys():
        shutil.copy(Path("/usr/share/common-licenses", COMMON_TEXTS[licence]), folder)
    packages += [owner(Path("/usr/include", header)) for header in HEADERS]
    sources = run("dpkg-query", "--show", "--showformat", "${source:Package}=${source:Version}\n", *packages)
    heading = "Each library's source is that of a Debian package: apt-get source NAME=VERSION\n"
    change = "HDF5's binary was linked anew, without libcurl and OpenSSL.\n\n"
    (folder / "SOURCES.txt").write_text(heading + change + "\n".join(sorted(set(sources.split()))) + "\n")

    def with_bundled(field: re.Match[str]) -> str:
        expression = " AND ".join(dict.fromkeys([*field[1].split(" AND "), *sorted(licences)]))
        files = "".join(f"\nLicense-File: bundled/{file.name}" for file in sorted(folder.iterdir()))
        return f"License-Expression: {expression}{files}"

    description = metadata / "METADATA"
    text = description.read_text(encoding="utf-8")
    description.write_text(re.sub(r"(?m)^License-Expression: (.*)$", with_bundled, text, count=1), "utf-8")


def repair(wheel: Path, destination: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryDirectory() as relinked:
        offline = Path(relinked)
        run(sys.executable, "-m", "wheel", "unpack", wheel, "--dest", scratch)
        (root,) = Path(scratch).iterdir()
        (metadata,) = root.glob("*.dist-info")
        package = root / "prox"
        matio = add_matio(package)
        hdf5 = {library for library in dependencies(matio) if library.name.startswith("libhdf5")}
        for library in hdf5:
            take_offline(library, offline)
        linked = dependencies(matio, package / "bin/prox", *package.glob("_core.*.so"), libraries=offline)
        add_licences(metadata, {matio, *hdf5, *(each for each in linked if each.parent != offline)})
        run(sys.executable, "-m", "wheel", "pack", root, "--dest-dir", scratch)
        (packed,) = Path(scratch).glob("*.whl")
        run(sys.executable, "-m", "auditwheel", "repair", "-w", destination, packed, libraries=offline)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    repair(Path(sys.argv[1]), Path(sys.argv[2]))
