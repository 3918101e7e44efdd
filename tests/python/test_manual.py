"""The manual's examples are files that run, and its links and flags exist."""

import re
import runpy

import pytest

from tests.support.product import ROOT, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/python/*.py")), ids=lambda path: path.name)
def test_an_example_passes_its_own_checks(path):
    assert "assert " in path.read_text()
    runpy.run_path(str(path))


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_code_in_a_page_is_taken_from_an_example(page):
    examples = [path.read_text() for path in ROOT.glob("examples/*/*") if path.is_file()]
    for code in re.findall(r"```(?:python|cpp|cmake|toml|bash)\n(.*?)```", page.read_text(), re.DOTALL):
        lines = [line.strip() for line in code.splitlines()]
        assert any(all(line in example for line in lines) for example in examples), code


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
