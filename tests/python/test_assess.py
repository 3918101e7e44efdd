"""`resqtomo.assess` gives what the command does."""

import json

import numpy as np
import pytest

import resqtomo
from tests.support import assessments, textures


@pytest.fixture(scope="module")
def scan():
    return textures.TextureScan(textures.picture("gravel", 64), "dim")


def test_a_file_gets_the_command_s_figures_and_files(scan, tmp_path):
    path = scan.save(tmp_path / "scan.h5")
    expected = assessments.assess(path, tmp_path, "--region=8:24,30:34", "--region=:40,-9:", "--strength=2")
    files = {"report": tmp_path / "r.json", "preview": tmp_path / "sheet.png"}
    result = resqtomo.assess(path, regions=["8:24,30:34", np.s_[-9:, :40]], strength=2, **files)
    assert (result.regions, result.recovery) == (expected["regions"], expected["recovery"])
    assert json.loads(files["report"].read_text())["frc"] == expected["frc"]
    assert result.methods == expected["methods"] and "Region 2 (0:40,55:64)" in repr(result)
    assert result._repr_png_() == files["preview"].read_bytes()
    assert np.array_equal(result.image, resqtomo.reconstruct(path, strength=2).image[0])


def test_an_array_s_deviations_scale_with_its_values(scan):
    once, twice = (
        resqtomo.assess(factor * scan.attenuation()[:, 0], np.radians(scan.degrees), weighting="off").sd
        for factor in (1, 2)
    )
    assert once.shape == (64, 64) and twice.mean() == pytest.approx(2 * once.mean(), rel=0.05)


@pytest.mark.parametrize(
    "keywords, words",
    [
        ({"regions": [(1, 2, 3, 4)]}, "numpy.s_"),
        ({"regions": "0:99,0:1"}, "64 x 64"),
        ({"part": "1/2"}, "volume"),
    ],
)
def test_bad_arguments_are_refused(scan, keywords, words):
    with pytest.raises(ValueError, match=words):
        resqtomo.assess(scan.attenuation(), np.radians(scan.degrees), **keywords)
