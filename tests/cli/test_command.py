"""What the command promises a script: files, statuses, streams and refusals."""

import json
import os
import pty
import resource
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import tomllib
from PIL import Image

from tests.support.product import BIN, read_volume, run
from tests.support.scans import relative_error, save_exchange


def test_the_demo_recovers_its_phantom(tmp_path):
    run("demo", cwd=tmp_path)
    with h5py.File(tmp_path / "resqtomo-demo/scan.h5") as file:
        truth = file["simulation/truth"][...]
    volume = read_volume(tmp_path / "resqtomo-demo/volume.h5")
    run("reconstruct", "resqtomo-demo/scan.h5", "-o", "fbp.h5", "--method", "fbp", cwd=tmp_path)
    assert relative_error(volume, truth) < min(
        0.12, 0.7 * relative_error(read_volume(tmp_path / "fbp.h5"), truth)
    )
    picture = np.asarray(Image.open(tmp_path / "resqtomo-demo/slice.png"))
    assert np.corrcoef(picture.ravel(), volume[2].ravel())[0, 1] > 0.999


def test_a_simulation_has_poisson_noise_and_repeats(tmp_path):
    def simulate(name, *flags):
        run("simulate", "-o", tmp_path / name, "--size", 96, "--darks", 0, "--attenuation", 4, *flags)
        return read_volume(tmp_path / name)

    mean, noisy = simulate("exact.h5", "--photons", 0) / 20, simulate("a.h5", "--photons", 500)
    assert np.mean((noisy - mean) ** 2 / mean) == pytest.approx(1, abs=0.04)
    assert np.array_equal(noisy, simulate("b.h5", "--photons", 500))
    assert not np.array_equal(noisy, simulate("c.h5", "--photons", 500, "--seed", 1))


def test_info_describes_the_scan(scan, scan_file):
    info = json.loads(run("info", scan_file, "--json", "--pixel-size", "0.65um").stdout)
    assert info.pop("angles_degrees") == pytest.approx(scan.degrees)
    assert info.pop("pixel_size_m") == pytest.approx(0.65e-6)
    assert "counts" in info.pop("assumptions")[0] and info.pop("warnings") == []
    assert info == {
        "format": "Data Exchange",
        "views": 120,
        "rows": 1,
        "columns": 128,
        "series": None,
        "flats": 40,
        "darks": 2,
        "kind": "counts",
    }


def test_the_volume_and_the_report_describe_the_run(scan_file, reconstruct, tmp_path):
    result = reconstruct(scan_file, "--pixel-size", "2um", "--units", "mm", "--lower", 0.3, "--upper", 7.3)
    solved = result.image[result.image != 0].astype(float)
    assert (solved.min(), solved.max()) == pytest.approx((0.3, 7.3))
    assert solved.min() >= 0.3 and solved.max() <= 7.3
    assert result.slice["at_upper"] == np.count_nonzero(solved > 7.3 - 1e-6)
    assert result.slice["stop_reason"] == "converged"
    assert result.slice["kkt_residual"] <= result.slice["tolerance"]
    assert len(result.slice["history"]) == result.slice["iterations"]
    assert result.report["settings"]["center"] == result.slice["center"]
    with h5py.File(tmp_path / "volume.h5") as file:
        assert file.attrs["resqtomo_volume_version"] == "2"
        assert file["exchange/data"].dtype == np.float32
        assert file["exchange/data"].attrs["units"] == "1/mm"
        assert file["exchange/data"].attrs["voxel_size"] == pytest.approx([2e-6] * 3)
        assert tomllib.loads(file["process/settings"].asstr()[()])["upper"] == 7.3
        assert json.loads(file["process/slices"][0])["iterations"] == result.slice["iterations"]
    in_pixels = reconstruct(scan_file, "--lower", 0.3 / 500, "--upper", 7.3 / 500).image
    assert relative_error(result.image / 500, in_pixels) < 1e-4


def test_a_bare_array_in_any_order_gives_the_same_image(scan, scan_file, reconstruct, tmp_path):
    expected = reconstruct(scan_file, "--plain").image
    with h5py.File(tmp_path / "bare.h5", "w") as file:
        file["flat"], file["cube"] = scan.attenuation(), scan.attenuation().T[:, :, None]
    for flags in ["--dataset", "flat"], ["--dataset", "/cube", "--order", "x:theta:y"]:
        assert (
            relative_error(
                reconstruct(tmp_path / "bare.h5", "--plain", "--angles", "0:180", *flags).image, expected
            )
            < 1e-3
        )


def test_slices_do_not_depend_on_threads_or_on_each_other(reconstruct, tmp_path):
    run("simulate", "-o", tmp_path / "rows.h5", "--size", 130, "--rows", 7, "--views", 100)
    given = (tmp_path / "rows.h5", "--center", 64.5, "--weight", 0.1)
    volume = reconstruct(*given, "--threads", 1).volume
    for threads in 2, 3:
        assert np.array_equal(reconstruct(*given, "--threads", threads).volume, volume)
    assert np.array_equal(reconstruct(*given, "--slices", "5:1:-2").volume, volume[5:1:-2])


def test_a_settings_file_equals_its_flags_and_flags_win(scan_file, reconstruct, refused, tmp_path):
    expected = reconstruct(scan_file, "--upper", 0.02, "--max-iterations", 3, "--plain").image
    config = tmp_path / "run.toml"
    config.write_text("upper = 0.5\nmax_iterations = 3\nplain = true\n", encoding="utf-16")
    assert np.array_equal(reconstruct(scan_file, "--config", config, "--upper", 0.02).image, expected)
    config.write_text("\nstrenght = 2\n")
    assert 'line 2: there is no setting "strenght"; did you mean "strength"?' in refused(
        scan_file, "--config", config
    )


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--lower", 2, "--upper", 1], "--lower (2) is above --upper (1)"),
        (["--upper", "nan"], "--upper"),
        (["--upper", "0,5"], "--upper"),
        (["--method", "sirt"], "one of auto, active-set"),
        (["--method", "active-set", "--regularizer", "tv"], "cannot take"),
        (["--slices", "5:9"], "picks none"),
        (["--center", 400], "outside the columns"),
        (["--units", "mm"], "--pixel-size"),
        (["--pixel-size", 3], "with its unit"),
        (["--dataset", "/nothing"], "/exchange/data (120 x 1 x 128)"),
        (["--preview", "x.jpg"], ".png"),
        (["--report", "/no/such/folder/r.json"], "No such file or directory"),
        (["--colour"], "--colour"),
    ],
)
def test_bad_flags_are_refused(scan_file, refused, flags, words):
    assert words in refused(scan_file, *flags)


def test_unusable_files_are_refused(scan, scan_file, refused, tmp_path):
    assert "No such file" in refused(tmp_path / "missing.h5")
    whole, bad = scan_file.read_bytes(), tmp_path / "bad.h5"
    for content, words in [(b"", "empty"), (b"text", "not HDF5"), (whole[: len(whole) // 2], "truncated")]:
        bad.write_bytes(content)
        assert words in refused(bad)
    with h5py.File(bad, "w") as file:
        offset = (
            file.create_dataset("data", data=scan.data, compression="gzip").id.get_chunk_info(0).byte_offset
        )
    with bad.open("r+b") as file:
        file.seek(offset + 20)
        file.write(bytes(200))
    assert "damaged" in refused(bad)
    assert "is empty" in refused(save_exchange(bad, np.zeros((0, 4, 4)), None))


def test_an_output_needs_overwrite_and_an_input_is_never_replaced(scan_file, tmp_path):
    original, output = scan_file.read_bytes(), tmp_path / "out.h5"
    output.write_text("earlier")
    assert "--overwrite" in run("reconstruct", scan_file, "-o", output, status=2).stderr
    assert output.read_text() == "earlier"
    (tmp_path / "link.h5").symlink_to(scan_file)
    for flags in ["-o", scan_file], ["-o", tmp_path / "link.h5"], ["-o", output, "--report", scan_file]:
        assert "never replaced" in run("reconstruct", scan_file, *flags, "--overwrite", status=2).stderr
    assert scan_file.read_bytes() == original


def test_a_full_disk_spares_the_earlier_result(scan_file, tmp_path):
    output = tmp_path / "out.h5"
    output.write_text("earlier")
    done = run(
        "reconstruct",
        scan_file,
        "-o",
        output,
        "--overwrite",
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert "cannot write" in done.stderr
    assert output.read_text() == "earlier"
    assert set(tmp_path.iterdir()) == {scan_file, output}


def test_an_interrupt_leaves_nothing(scan_file, tmp_path):
    endless = ["--tolerance", "0", "--max-iterations", "1000000"]
    with subprocess.Popen(
        [BIN / "resqtomo", "reconstruct", scan_file, "-o", tmp_path / "out.h5", *endless],
        stderr=subprocess.PIPE,
    ) as job:
        job.stderr.readline()
        job.send_signal(signal.SIGINT)
        assert job.wait(30) == 128 + signal.SIGINT
    assert list(tmp_path.iterdir()) == [scan_file]


def catches(job, number):
    """Whether the process has set its handler for a signal."""
    mask = Path(f"/proc/{job.pid}/status").read_text().partition("SigCgt:")[2].split()[0]
    return int(mask, 16) >> (number - 1) & 1


def test_an_interrupt_ends_a_sweep_within_its_slice(scan_file, tmp_path):
    endless = ["--strengths", "1,2", "--tolerance", "0", "--max-iterations", "100000000"]
    with subprocess.Popen([BIN / "resqtomo", "sweep", scan_file, "-o", tmp_path / "out.h5", *endless]) as job:
        try:
            while job.poll() is None and not catches(job, signal.SIGINT):
                time.sleep(0.01)
            job.send_signal(signal.SIGINT)
            assert job.wait(60) == 128 + signal.SIGINT
        finally:
            job.kill()
    assert list(tmp_path.iterdir()) == [scan_file]


def test_progress_is_a_bar_on_a_terminal_and_lines_elsewhere(scan_file, tmp_path):
    command = ["reconstruct", scan_file, "-o", tmp_path / "out.h5", "--overwrite"]
    logged = run(*command)
    assert "1/1 slices done" in logged.stderr and "\x1b" not in logged.stderr
    assert logged.stdout.startswith("Wrote")
    quiet = run(*command, "--quiet")
    assert quiet.stdout == quiet.stderr == ""
    screen, terminal = pty.openpty()
    subprocess.run(
        [BIN / "resqtomo", *command, "--tolerance", "0", "--max-iterations", "1500"],
        stderr=terminal,
        check=True,
    )
    assert b"\r[---" in os.read(screen, 1 << 16)
