"""The table that a batch ends with."""

import csv
import json

import pytest

from tests.support.product import run
from tests.support.scans import Scan, half_turn, random_phantom


def table_in(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def save_scans(folder, *names):
    for seed, name in enumerate(names, 1):
        Scan(random_phantom(seed), 64, half_turn(60), 10_000 / seed**2, center=31 + seed).save(folder / name)
    return names


def test_each_scan_has_a_line_with_the_figures_of_its_report(tmp_path):
    names = save_scans(tmp_path, "a.h5", "b.h5")
    (tmp_path / "notes.h5").write_text("not a scan")
    flags = ["reconstruct", *names, "notes.h5", "-o", "out/", "--report", "r.json", "--resume"]
    printed = run(*flags, cwd=tmp_path, status=2).stdout
    *lines, failed = table_in(tmp_path / "out/batch.csv")
    assert (failed["scan"], failed["status"]) == ("notes.h5", "failed")
    for line, name in zip(lines, names, strict=True):
        report = json.loads((tmp_path / f"r-{name[0]}.json").read_text())
        assert (line["scan"], line["status"], line["prior"]) == (
            name,
            "done",
            report["settings"]["regularizer"],
        )
        figures = {
            "axis": report["axis"]["center"],
            "weight": report["slices"][0]["weight"],
            "misfit": report["slices"][0]["misfit"],
            "unexplained": max(0, report["unexplained"]),
        }
        assert {key: float(line[key]) for key in figures} == pytest.approx(figures, rel=1e-3, abs=0.006)
        assert line["axis"] in printed

    for again in flags, ["reconstruct", *names, "notes.h5", "-o", "./out/"]:  # The second is refused.
        run(*again, cwd=tmp_path, status=2)
        assert table_in(tmp_path / "out/batch.csv")[:-1] == lines


def test_no_name_becomes_a_formula(tmp_path):
    names = save_scans(tmp_path, "=1+1.h5", '@a,"b";=c.h5')
    run("reconstruct", *names, "-o", "out/", "--method", "fbp", "--table", "t.csv", cwd=tmp_path)
    assert [line["scan"] for line in table_in(tmp_path / "t.csv")] == ["'=1+1.h5", "'@a,\"b\";'=c.h5"]


def test_another_file_of_that_name_is_spared(tmp_path):
    names = save_scans(tmp_path, "a.h5", "b.h5")
    (tmp_path / "batch.csv").write_text("my own notes")
    assert "--table" in run("reconstruct", *names, "-o", "{name}.tif", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "batch.csv").read_text() == "my own notes"


def test_a_batch_is_treated_like_one_of_its_own_scans(tmp_path):
    names = save_scans(tmp_path, "a.h5", "b.h5", "c.h5")
    run("reconstruct", *names, "-o", "out/", "--like", "out/b.h5", cwd=tmp_path)
    lines = table_in(tmp_path / "out/batch.csv")
    assert [line["scan"] for line in lines] == ["b.h5", "a.h5", "c.h5"]
    assert len({(line["prior"], line["weight"]) for line in lines}) == 1
    assert [float(line["axis"]) for line in lines] == pytest.approx([33, 32, 34], abs=0.2)
