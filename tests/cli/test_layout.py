"""Uses run one way between the folders of `app`, and the three libraries do not know each other."""

import re

import pytest

from tests.support.product import ROOT

# Each folder, in order, with the public headers that belong to it.
FOLDERS = {
    "drawing": {"contact_sheet"},
    "settings": {"settings", "selection", "progress"},
    "input": {"raw_input", "sinogram", "measures", "reading"},
    "corrections": {"corrections", "input"},
    "survey": {"estimates", "survey"},
    "model": {"plan", "slice"},
    "diagnosis": {"diagnosis"},
    "preparation": {"preparation", "schedule", "team"},
    "series": {"series"},
    "report": {"report"},
    "assessment": {"assessment"},
    "volume": {"stored_volume", "stream", "volume"},
}
HEADERS = ROOT / "app/include/resqtomo/app"


def includes(path):
    return re.findall(r'#include ["<]([^">]+)[">]', path.read_text())


def folder_of(include):
    name = include.removeprefix("resqtomo/app/").removesuffix(".hpp")
    return next((f for f, headers in FOLDERS.items() if name in headers or name.startswith(f + "/")), None)


def test_every_folder_and_header_has_its_place():
    assert {path.name for path in (ROOT / "app/src").iterdir()} == set(FOLDERS)
    assert {path.stem for path in HEADERS.iterdir()} == set().union(*FOLDERS.values())


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_uses_only_those_before_it(folder):
    later = list(FOLDERS)[list(FOLDERS).index(folder) + 1 :]
    files = [*(ROOT / "app/src" / folder).rglob("*pp"), *(HEADERS / f"{h}.hpp" for h in FOLDERS[folder])]
    assert [(path.name, used) for path in files for used in includes(path) if folder_of(used) in later] == []


@pytest.mark.parametrize("folder, own", [("libsolver", "solver"), ("projectors",) * 2, ("datasets",) * 2])
def test_a_library_knows_no_other(folder, own):
    used = {name for path in (ROOT / folder).rglob("*pp") for name in includes(path)}
    assert {name.split("/")[1] for name in used if name.startswith("resqtomo/")} == {own}


def test_only_the_platform_layer_makes_calls_that_need_linux():
    """The allocator is an optional part of the command."""
    calls = r'"/proc/|sched_.etaffinity|O_TMPFILE|F_OFD_|renameat2|fdatasync|st_mtim|gettid|dladdr1|madvise'
    folders = "libsolver", "projectors", "datasets", "app", "gui", "python"
    sources = (path for folder in folders for path in (ROOT / folder).rglob("*.[ch]pp"))
    assert {path.name for path in sources if re.search(calls, path.read_text())} == {
        "linux.cpp",
        "large_arrays.cpp",
    }
