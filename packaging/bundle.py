"""Puts conda-forge's libraries, and their licences, with a wheel or with the programs of the archive.

    bundle.py wheel ENVIRONMENT PLAIN.whl OUTPUT_FOLDER
    bundle.py archive ENVIRONMENT PREFIX

ENVIRONMENT is the one that they were built in. `scripts/wheel` and `scripts/archive` call this.
"""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from private_runtime import PRIVATE_NAME, PUBLIC_NAME, give_own_libgcc, make_private

POLICY = f"manylinux_2_28_{platform.machine()}"

# These are loaded at run time, so no search for libraries finds them.
HDF5_FILTERS = ["libblosc_filter.so", "libh5LZF.so", "libh5bshuf.so", "libh5bz2.so", "libh5lz4.so"]
QT_PLUGINS = ["platforms/libqxcb.so", "platforms/libqoffscreen.so"]
FONTS = ["DejaVuSans.ttf", "DejaVuSans-Bold.ttf"]

# Their code, or their font, is compiled into ours.
HEADER_PACKAGES = ["cli11", "eigen", "font-ttf-dejavu", "nlohmann_json", "tomlplusplus"]

# These must be the machine's own.
HOST_LIBRARIES = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|pthread|resolv|util))\.so")

# The machine's own configuration may be too old or too new for our library.
FONT_CONFIGURATION = """\
<fontconfig>
  <dir prefix="relative">.</dir>
  <dir>/usr/share/fonts</dir>
  <cachedir prefix="xdg">resqtomo/fonts</cachedir>
  <match><edit name="family" mode="append_last" binding="strong"><string>DejaVu Sans</string></edit></match>
</fontconfig>
"""

NOTICE = """\
ResQTomo's own source is under the BSD 3-Clause licence. These binaries link FFTW, and the window
links Qt Charts, which are under the GNU General Public License, so the binaries as a whole are
distributed under its version 3.

They bundle files of the conda-forge packages below, unchanged but for their names, their search paths
and the linkage of their C++ runtime. Each package's licence is in the folder of its name. Its recipe,
which names its source, is in the package itself, at https://anaconda.org/conda-forge/PACKAGE/files.

PACKAGE VERSION BUILD LICENCE
"""


def output_of(*command: str | Path, libraries: Path | None = None) -> str:
    variables = os.environ | ({"LD_LIBRARY_PATH": str(libraries)} if libraries else {})
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, env=variables).stdout


def libraries_of(programs: Iterable[Path], environment: Path) -> dict[str, Path]:
    """All that they load, directly or not, by the name under which it is loaded."""
    listing = output_of("ldd", *programs, libraries=environment / "lib")
    names = {name for name in re.findall(r"(\S+) => ", listing) if not HOST_LIBRARIES.match(name)}
    if missing := [name for name in names if not (environment / "lib" / name).exists()]:
        sys.exit(f"{missing[0]} is needed, but is not in {environment}")
    return {name: environment / "lib" / name for name in names}


def write_licences(files: Iterable[Path], names: list[str], environment: Path, folder: Path) -> None:
    wanted = {str(file.resolve().relative_to(environment.resolve())) for file in files}
    folder.mkdir(parents=True)
    lines = []
    for record in sorted(environment.glob("conda-meta/*.json")):
        package = json.loads(record.read_text())
        if package["name"] not in names and wanted.isdisjoint(package["files"]):
            continue
        wanted -= set(package["files"])
        unpacked = Path(package["extracted_package_dir"])
        if not unpacked.is_dir():
            sys.exit(f"{package['name']} has left conda's cache; remove {environment}, and try again")
        if (unpacked / "info/licenses").is_dir():
            shutil.copytree(unpacked / "info/licenses", folder / package["name"])
        lines.append(" ".join(package[key] for key in ("name", "version", "build", "license")) + "\n")
    if wanted:
        sys.exit(f"{wanted.pop()} belongs to no package, so its licence is unknown")
    (folder / "NOTICE.txt").write_text(NOTICE + "".join(lines))


def copy_filters(environment: Path, beside: Path) -> list[Path]:
    """Returns the originals."""
    originals = [environment / "lib/hdf5/plugin" / name for name in HDF5_FILTERS]
    (beside / "hdf5-filters").mkdir()
    for original in originals:
        shutil.copy(original, beside / "hdf5-filters")
    return originals


def bundle_wheel(environment: Path, plain: Path, output: Path) -> None:
    def unpack(wheel: Path, folder: Path) -> Path:
        output_of(sys.executable, "-m", "wheel", "unpack", "--dest", folder, wheel)
        return next(folder.iterdir())

    def pack(tree: Path, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        output_of(sys.executable, "-m", "wheel", "pack", "--dest-dir", folder, tree)
        return max(folder.glob("*.whl"), key=lambda wheel: wheel.stat().st_mtime)

    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        tree = unpack(plain, work / "plain")
        package = tree / "resqtomo"
        filters = copy_filters(environment, package)
        own = [package / "resqtomo", *package.glob("_core*.so"), *package.glob("hdf5-filters/*")]
        libraries = libraries_of(own, environment)

        # auditwheel takes the libraries from here.
        staged = work / "libraries"
        staged.mkdir()
        for soname, path in libraries.items():
            shutil.copy(path, staged / (PRIVATE_NAME if soname == PUBLIC_NAME else soname))
        for file in *own, *staged.iterdir():
            make_private(file)
            output_of("patchelf", "--remove-rpath", file)
        give_own_libgcc(staged / "libhwy.so.1", libraries["libgcc_s.so.1"])
        repair = "-m", "auditwheel", "repair", "--plat", POLICY, "--only-plat"
        output_of(
            sys.executable,
            *repair,
            "--wheel-dir",
            work / "repaired",
            pack(tree, work / "filled"),
            libraries=staged,
        )

        tree = unpack(next(work.glob("repaired/*.whl")), work / "whole")
        licences = next(tree.glob("*.dist-info")) / "licenses/bundled"
        write_licences([*libraries.values(), *filters], [*HEADER_PACKAGES, "pybind11"], environment, licences)
        print(pack(tree, output))


def bundle_archive(environment: Path, prefix: Path) -> None:
    programs = [prefix / "bin/resqtomo", prefix / "bin/resqtomo-gui"]
    plugins = [environment / "lib/qt6/plugins" / name for name in QT_PLUGINS]
    filters = copy_filters(environment, prefix / "bin")
    libraries = libraries_of([*programs, *plugins, *filters], environment)
    for folder in "lib/plugins/platforms", "share/fonts":
        (prefix / folder).mkdir(parents=True)
    for name, path in libraries.items():
        shutil.copy(path, prefix / "lib" / name)
    for name, path in zip(QT_PLUGINS, plugins, strict=True):
        shutil.copy(path, prefix / "lib/plugins" / name)
    for font in FONTS:
        shutil.copy(environment / "fonts" / font, prefix / "share/fonts")
    (prefix / "share/fonts/fonts.conf").write_text(FONT_CONFIGURATION)
    (prefix / "bin/qt.conf").write_text("[Paths]\nPrefix = ..\nPlugins = lib/plugins\n")

    # Each file finds the libraries from where it lies, so the folder can be moved.
    for file in *programs, *prefix.rglob("*.so*"):
        to_prefix = "../" * (len(file.relative_to(prefix).parts) - 1)
        output_of("patchelf", "--force-rpath", "--set-rpath", f"$ORIGIN/{to_prefix}lib", file)
    write_licences(
        [*libraries.values(), *plugins, *filters], HEADER_PACKAGES, environment, prefix / "share/licenses"
    )


if __name__ == "__main__":
    match [*sys.argv[1:2], *map(Path, sys.argv[2:])]:
        case ["wheel", Path() as built_in, Path() as plain_wheel, Path() as output_folder]:
            bundle_wheel(built_in, plain_wheel, output_folder)
        case ["archive", Path() as built_in, Path() as prefix_folder]:
            bundle_archive(built_in, prefix_folder)
        case _:
            sys.exit(__doc__)
