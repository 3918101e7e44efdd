"""What each release offered works against today's build. See README.md."""

import inspect
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
import tomllib
from scipy import io

from tests.support.product import run

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/flags.toml"))


def entries_of(file):
    """The pairs of a JSON file in each release's folder."""
    return [
        pytest.param(key, value, id=f"{release} {key}")
        for release in RELEASES
        for key, value in json.loads((HERE / release / file).read_text()).items()
    ]


COMMANDS = [
    f"{command} {flags}".strip()
    for release in RELEASES
    for group in tomllib.loads((HERE / release / "flags.toml").read_text())["group"]
    for command in group["commands"]
    for flags in group["flags"]
]
JSON_TYPES = {
    "boolean": [bool],
    "integer": [int],
    "number": [int, float],
    "string": [str],
    "null": [type(None)],
    "object": [dict],
}


def make_inputs(folder):
    """The files that the frozen commands name: a scan of 24 views of 4 x 32, and what goes with it."""
    run("simulate", "-o", folder / "scan.h5", "--size", 32, "--rows", 4, "--views", 24)
    with h5py.File(folder / "scan.h5", "r+") as file:
        views, flats, darks = (file[f"exchange/data{name}"][...] for name in ("", "_white", "_dark"))
        degrees = file["exchange/theta"][...]
        file["transmission"] = transmission = (views - darks.mean(0)) / (flats.mean(0) - darks.mean(0))
        file["sinograms"] = -np.log(transmission).swapaxes(0, 1)
    shutil.copy(folder / "scan.h5", folder / "other.h5")
    images = {"flat_0": flats[0], "flat_1": flats[1], "dark": darks[0], "mask": np.eye(4, 32, 10)}
    images |= {"support": np.ones((32, 32)), "lower": np.zeros((32, 32)), "upper": np.full((32, 32), 100)}
    for name, image in images.items():
        tifffile.imwrite(folder / f"{name}.tif", image.astype(np.float32))
    lists = {"angles": degrees, "radians": np.radians(degrees), "centers": [15.5] * 4, "shifts": [0.25] * 24}
    lists["shifts_across_along"] = [[0.25, -0.25]] * 24
    for name, values in lists.items():
        np.savetxt(folder / f"{name}.txt", values)
    matrices = {
        "A": [[1, 0], [0, 1], [1, 1]],
        "b": [[-1], [2], [1]],
        "lower": [[0], [0]],
        "upper": [[1], [9]],
    }
    for name, matrix in matrices.items():
        io.mmwrite(folder / f"{name}.mtx", np.array(matrix, float))
    (folder / "small.toml").write_text("size = 16\n")
    shutil.copy(HERE / "2f9c865/settings.toml", folder)
    run("reconstruct", "scan.h5", "-o", "earlier.h5", cwd=folder)
    run("reconstruct", "scan.h5", "-o", "quick.h5", "--quick", cwd=folder)
    run("reconstruct", "scan.h5", "-o", "aligned.h5", "--align", "on", "--report", "aligned.json", cwd=folder)
    for part in "1/2", "2/2":
        run("reconstruct", "scan.h5", "-o", "parts.h5", "--part", part, cwd=folder)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    make_inputs(folder)
    return folder


@pytest.fixture
def folder(inputs, tmp_path):
    return shutil.copytree(inputs, tmp_path / "work")


@pytest.fixture
def module():
    return pytest.importorskip("resqtomo", reason="the Python module is not built")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_runs(command, folder):
    run(*shlex.split(command), cwd=folder)


@pytest.mark.parametrize("separator", "_-")
@pytest.mark.parametrize("release", RELEASES)
def test_every_key_of_a_settings_file_is_accepted(release, separator, folder):
    text = (HERE / release / "settings.toml").read_text()
    (folder / "run.toml").write_text(re.sub(r"(?m)^([a-z]+)_", rf"\1{separator}", text))
    run("reconstruct", "scan.h5", "-o", "out.h5", "--config", "run.toml", cwd=folder)


def assert_has_form(value, form, path):
    """A form is the name of a type, a list with the form of its items, or a table of fields' forms."""
    if isinstance(form, dict):
        for field, inner in form.items():
            assert field in value, f"{path}.{field} is gone"
            assert_has_form(value[field], inner, f"{path}.{field}")
    elif isinstance(form, list):
        assert isinstance(value, list), path
        assert value or form in ([], ["string"]), f"{path} is empty"
        for item in value if form else []:
            assert_has_form(item, form[0], f"{path}[]")
    else:
        assert type(value) in JSON_TYPES[form], f"{path} is {value!r}, and was a {form}"


@pytest.mark.parametrize("command, form", entries_of("reports.json"))
def test_a_report_keeps_its_fields_and_their_types(command, form, folder):
    printed = run(*shlex.split(command), cwd=folder).stdout
    report = json.loads(printed if "--json" in command else (folder / "out.json").read_text())
    assert_has_form(report, form, "report")


@pytest.mark.parametrize("path", sorted(HERE.glob("*/**/*.py")), ids=lambda path: str(path.relative_to(HERE)))
def test_a_python_program_runs(path, module):
    if "import torch" in path.read_text():
        pytest.importorskip("torch", reason="PyTorch is not installed")
    runpy.run_path(str(path))


def assert_takes(function, then):
    """Parameters may be added, or gain a default. None may move, change its name or lose its default."""
    signature = inspect.signature(function)
    now = signature.parameters
    assert list(now)[: len(then["positional"])] == then["positional"]
    signature.bind(*then["positional"], **dict.fromkeys(then["keyword"]))
    names = then["positional"] + then["keyword"]
    signature.bind(**{name: None for name in names if name not in then["defaults"]})
    assert {name: now[name].default for name in then["defaults"]} == then["defaults"]


@pytest.mark.parametrize("name, then", entries_of("python_names.json"))
def test_a_python_name_keeps_its_parameters_and_attributes(name, then, module):
    first, _, method = name.partition(".")
    assert (first in module.__all__) == then.get("in_all", True)
    found = getattr(getattr(module, first), method) if method else getattr(module, first)
    if "parameters" in then:
        assert_takes(found, then["parameters"])
    for attribute in then.get("attributes", []):
        assert hasattr(found, attribute) or attribute in found.__dataclass_fields__
    if "keys" in then:
        assert set(then["keys"]) <= found.__optional_keys__
