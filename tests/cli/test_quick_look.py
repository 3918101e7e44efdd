"""`--quick` shows the whole volume small, and `--survey` hands what it found to the full run."""

import json

import h5py
import numpy as np
import pytest

from tests.support import product
from tests.support.product import run
from tests.support.scans import relative_error

FULL = ["--method", "fbp"]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "scan.h5"
    run("simulate", "-o", path, "--size", 800, "--views", 600, "--rows", 8, "--center", 407.3)
    return path


@pytest.fixture(scope="module")
def look(source):
    return product.reconstruct(source, source.parent, "--quick")


def test_a_look_is_the_binned_object_and_says_so(source, look):
    with h5py.File(source) as file:
        truth = 2 * file["simulation/truth"][...].reshape(4, 2, 400, 2, 400, 2).mean(axis=(1, 3, 5))
    assert relative_error(look.volume, truth) < 0.1
    assert look.slice["center"] == pytest.approx(407.3, abs=0.2) and look.slice["iterations"] == 6
    assert "not converged" in look.warnings and "2 times the full run's" in look.warnings


def test_the_full_run_takes_its_survey_and_gives_the_same_volume(source, look, reconstruct):
    alone = reconstruct(source, *FULL)
    shared = reconstruct(source, *FULL, "--survey", source.with_name("volume.h5"))
    assert np.array_equal(shared.volume, alone.volume)
    assert look.report["settings"]["center"] == pytest.approx(alone.report["settings"]["center"], abs=1e-6)


def test_the_survey_is_read_and_not_made_again(source, look, reconstruct, tmp_path):
    stored = tmp_path / "look.h5"
    stored.write_bytes(source.with_name("volume.h5").read_bytes())
    with h5py.File(stored, "a") as file:
        record = json.loads(file["process"].pop("run")[()])
        record["full_survey"]["survey"]["axis"]["center"] = 400
        file["process/run"] = json.dumps(record)
    assert reconstruct(source, *FULL, "--survey", stored).slice["center"] == pytest.approx(400)


def test_the_survey_of_other_settings_is_not_used(source, look, tmp_path):
    flags = [*FULL, "--crop", "100:700", "--survey", source.with_name("volume.h5")]
    done = run("reconstruct", source, "-o", tmp_path / "v.h5", *flags)
    assert "surveyed again" in done.stderr and "--crop was not given and is 100:700" in done.stderr


def test_slices_and_bounds_are_those_of_the_full_run(source, reconstruct):
    result = reconstruct(source, "--quick", "--slices", "3:6", "--upper", 0.001)
    assert [entry["index"] for entry in result.report["slices"]] == [1, 2]
    assert result.volume.max() == pytest.approx(0.002)


def test_what_cannot_be_used_is_refused(source, refused):
    assert "make one with --quick" in refused(source, "--survey", source.with_name("absent.h5"))
    assert "cannot take the file --upper" in refused(source, "--quick", "--upper", source)
