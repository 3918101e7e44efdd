"""Puts the system's libraries, and their licences, with a wheel or with the programs of the archive.

    bundle.py wheel PLAIN.whl OUTPUT_FOLDER
    bundle.py archive PREFIX

It runs on Debian, whose package database says where each file came from. `scripts/wheel` and
`scripts/archive` call it.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterable
from pathlib import Path

SYSTEM = Path("/usr/lib") / sysconfig.get_config_var("MULTIARCH")

# These are loaded at run time, so no search for libraries finds them.
HDF5_FILTERS = [
    "libH5Zblosc.so",
    "libblosc_filter.so",
    "libh5LZF.so",
    "libh5bshuf.so",
    "libh5bz2.so",
    "libh5lz4.so",
]
QT_PLUGINS = ["platforms/libqxcb.so", "platforms/libqoffscreen.so"]
FONTS = [Path("/usr/share/fonts/truetype/dejavu", name) for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")]

# Their code, or their font, is compiled into ours.
HEADER_PACKAGES = ["fonts-dejavu-core", "libcli11-dev", "libeigen3-dev", "libstb-dev", "nlohmann-json3-dev"]

# These must be the machine's own. Any machine whose C library is new enough has the other two.
HOST_LIBRARIES = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|pthread|resolv|util|gcc_s|stdc\+\+))\.so")

NOTICE = """\
ResQTomo's own source is under the BSD 3-Clause licence. These binaries link FFTW, and the window
links Qt Charts, which are under the GNU General Public License, so the binaries as a whole are
distributed under its version 3.

They bundle files of the Debian packages below, unchanged but for their names and search paths. Each
package's copyright file is in this folder, and the licences that those refer to are in
common-licenses. The source of each is at https://snapshot.debian.org/package/SOURCE/VERSION/, or
comes with `apt-get source SOURCE=VERSION`.

PACKAGE SOURCE VERSION
"""


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def libraries_of(programs: Iterable[Path]) -> dict[str, Path]:
    """All that they load, directly or not, by the name under which it is loaded."""
    listing = output_of("ldd", *programs)
    if missing := re.findall(r"(\S+) => not found", listing):
        sys.exit(f"{missing[0]} is not installed")
    found = re.findall(r"(\S+) => (/\S+)", listing)
    return {name: Path(path) for name, path in found if not HOST_LIBRARIES.match(name)}


def package_of(file: Path) -> str:
    real = file.resolve()
    # /lib is a link to /usr/lib, and a package may list either.
    for path in real, str(real).removeprefix("/usr"):
        owner = subprocess.run(["dpkg-query", "--search", path], capture_output=True, text=True)
        if owner.returncode == 0:
            return owner.stdout.split(":")[0]
    sys.exit(f"{file} belongs to no Debian package, so its licence is unknown")


def write_licences(files: Iterable[Path], packages: Iterable[str], folder: Path) -> None:
    names = sorted({*map(package_of, files), *packages})
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")
    for name in names:
        shutil.copy(f"/usr/share/doc/{name}/copyright", folder / f"{name}.txt")
    sources = output_of(
        "dpkg-query", "--show", "--showformat=${Package} ${source:Package} ${source:Version}\n", *names
    )
    (folder / "NOTICE.txt").write_text(NOTICE + sources)


def copy_filters(beside: Path) -> list[Path]:
    """Returns the originals."""
    originals = [SYSTEM / "hdf5/serial/plugins" / name for name in HDF5_FILTERS]
    (beside / "hdf5-filters").mkdir()
    for original in originals:
        shutil.copy(original, beside / "hdf5-filters")
    return originals


def bundle_wheel(plain: Path, output: Path) -> None:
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
        filters = copy_filters(package)
        libraries = libraries_of([package / "resqtomo", *package.glob("_core*.so"), *filters])
        output_of(
            sys.executable,
            "-m",
            "auditwheel",
            "repair",
            "--wheel-dir",
            work / "repaired",
            pack(tree, work / "filled"),
        )

        tree = unpack(next(work.glob("repaired/*.whl")), work / "whole")
        # auditwheel leaves out what every system has, and adds a hash to the other names.
        grafted = {re.sub(r"-[0-9a-f]{8}(?=\.)", "", file.name) for file in tree.glob("resqtomo.libs/*")}
        bundled = [path for path in libraries.values() if path.resolve().name in grafted]
        if len(bundled) != len(grafted):
            sys.exit(f"the origin of some of these libraries is unknown: {sorted(grafted)}")
        licences = next(tree.glob("*.dist-info")) / "licenses/bundled"
        write_licences([*bundled, *filters], [*HEADER_PACKAGES, "pybind11-dev"], licences)
        print(pack(tree, output))


def bundle_archive(prefix: Path) -> None:
    programs = [prefix / "bin/resqtomo", prefix / "bin/resqtomo-gui"]
    plugins = [SYSTEM / "qt6/plugins" / name for name in QT_PLUGINS]
    filters = copy_filters(prefix / "bin")
    libraries = libraries_of([*programs, *plugins, *filters])
    for folder in "lib/plugins/platforms", "share/fonts":
        (prefix / folder).mkdir(parents=True)
    for name, path in libraries.items():
        shutil.copy(path, prefix / "lib" / name)
    for name, path in zip(QT_PLUGINS, plugins, strict=True):
        shutil.copy(path, prefix / "lib/plugins" / name)
    for font in FONTS:
        shutil.copy(font, prefix / "share/fonts")
    (prefix / "bin/qt.conf").write_text("[Paths]\nPrefix = ..\nPlugins = lib/plugins\n")

    # Each file finds the libraries from where it lies, so the folder can be moved.
    for file in *programs, *prefix.rglob("*.so*"):
        to_prefix = "../" * (len(file.relative_to(prefix).parts) - 1)
        output_of("patchelf", "--force-rpath", "--set-rpath", f"$ORIGIN/{to_prefix}lib", file)
    write_licences(
        [*libraries.values(), *plugins, *filters, *FONTS], HEADER_PACKAGES, prefix / "share/licenses"
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["wheel", plain_wheel, output_folder]:
            bundle_wheel(Path(plain_wheel), Path(output_folder))
        case ["archive", prefix_folder]:
            bundle_archive(Path(prefix_folder))
        case _:
            sys.exit(__doc__)
