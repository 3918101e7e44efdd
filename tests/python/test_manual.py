"""The manual's examples run, and its links and flags exist."""

import importlib.util
import os
import re
import runpy
import shutil
import subprocess
import sys

import pytest

from tests.support.product import BIN, ROOT, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLES = [path.read_text() for path in ROOT.glob("examples/*/*") if path.is_file()]


def blocks_of(page):
    """Those that are not excerpts of a file in examples/, which has a test of its own."""
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        is_excerpt = any(all(line.strip() in example for line in code.splitlines()) for example in EXAMPLES)
        if language and not is_excerpt:
            yield language, code


def shell(commands, folder):
    environment = {**os.environ, "PATH": f"{BIN.absolute()}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-ec", commands], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def scans(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scans")
    for script in ROOT.glob("examples/scans/*.py"):
        subprocess.run([sys.executable, script], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/python/*.py")), ids=lambda path: path.name)
def test_an_example_passes_its_own_checks(path):
    assert "assert " in path.read_text()
    runpy.run_path(str(path))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if any(blocks_of(page))], ids=lambda path: path.name)
def test_the_examples_of_a_page_run_in_order_without_a_warning(page, scans, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(scans, tmp_path / "work"))
    names = {}
    for language, code in blocks_of(page):
        assert language in ("sh", "python"), f"this must be an excerpt of an example:\n{code}"
        if code.startswith("scripts/") or ("import torch" in code and not importlib.util.find_spec("torch")):
            continue  # The README's two commands are what runs this test.
        if language == "python":
            exec(code, names)
        else:
            warnings = re.findall("warning: (?!.*quick look).*", shell(code, ".").stderr)
            assert warnings == [], code


def test_the_tutorial_s_pictures_are_of_its_scan():
    flags = re.search("simulate -o concrete.h5 (.*)", (ROOT / "docs/tutorial.md").read_text())[1]
    assert flags in (ROOT / "scripts/manual/pictures.py").read_text()


@pytest.mark.parametrize("program", ["resqtomo", str(BIN.absolute() / "resqtomo")])
def test_the_demo_s_last_line_works_as_typed(tmp_path, program):
    last = shell(f"{program} demo -o 'my demo'", tmp_path).stdout.splitlines()[-1]
    shell(last, tmp_path)
    assert (tmp_path / "my demo/smoother.png").exists()


def test_every_flag_in_the_manual_exists():
    known = set(re.findall(r"--[a-z][a-z-]+", (ROOT / "docs/reference/flags.md").read_text()))
    of_other_programs = {"--bind-to", "--component", "--install", "--mpi", "--prefix", "--version"}
    of_our_scripts = {"--fix", "--seeds"}
    for page in PAGES:
        code = " ".join(re.findall(r"`([^`\n]+)`", page.read_text()))
        flags = set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", code))
        assert flags <= known | of_other_programs | of_our_scripts, page.name


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
        assert (page.parent / target).exists(), target


def test_the_program_that_uses_both_libraries_is_short():
    assert len((ROOT / "examples/cpp/bounded.cpp").read_text().splitlines()) <= 30


def test_the_example_settings_are_accepted(tmp_path):
    run("simulate", "-o", tmp_path / "scan.h5", "--size", 64)
    done = run(
        "reconstruct", "scan.h5", "-o", "v.h5", "--config", ROOT / "examples/batch/run.toml", cwd=tmp_path
    )
    assert "bounds 0 to 0.01" in done.stderr
