"""Whole volumes: the same result however the work is divided, within its memory, and for many scans."""

import json
import os
import re
import shutil
import subprocess

import h5py
import hdf5plugin
import numpy as np
import pytest
import tifffile

from tests.support import product
from tests.support.product import mpirun, names_in, needs_mpi, peak_memory, read_volume, run
from tests.support.scans import half_turn, line_integrals, random_phantom, save_exchange

PAGANIN = ["--paganin", 30, "--energy", 20, "--distance", "10mm", "--pixel-size", "1um", "--rings", "on"]


def same(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-5 * expected.max())


def least_memory(*arguments):
    """In MiB, as a refusal gives it."""
    message = run("reconstruct", *arguments, "--memory", "1M", status=2).stderr
    return int(re.search(r"needs (\d+) MiB", message)[1])


def compress(source, path):
    """The same scan as 16-bit counts, with one chunk for each frame."""
    with h5py.File(source) as old, h5py.File(path, "w") as new:
        old.copy("exchange/theta", new.create_group("exchange"))
        for name in "data", "data_white", "data_dark":
            frames = old["exchange"][name][...]
            new["exchange"].create_dataset(
                name, None, "u2", frames, chunks=(1, *frames.shape[1:]), compression=1
            )
    return path


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "scan.h5"
    run("simulate", "-o", path, "--size", 64, "--views", 60, "--rows", 23, "--tilt", 1)
    return path


@pytest.fixture(scope="module")
def expected(source):
    return product.reconstruct(source, source.parent, "--threads", 1)


@pytest.mark.parametrize("threads", [2, 3])
def test_threads(threads, source, expected, reconstruct):
    same(reconstruct(source, "--threads", threads).volume, expected.volume)


def test_seven_slices_on_any_threads(source, reconstruct):
    one, two, three = (reconstruct(source, "--slices", "4:11", "--threads", n).volume for n in (1, 2, 3))
    assert len(one) == 7
    same(two, one)
    same(three, one)


def test_threads_respect_the_affinity(source, tmp_path, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    one = {min(os.sched_getaffinity(0))}
    plan = run(
        "reconstruct",
        source,
        "-o",
        tmp_path / "v.h5",
        "--dry-run",
        preexec_fn=lambda: os.sched_setaffinity(0, one),
    )
    assert "Threads  1," in plan.stdout


@needs_mpi
@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ranks(ranks, source, expected, tmp_path):
    scan = compress(source, tmp_path / "scan.h5") if ranks == 3 else source
    done = run("reconstruct", scan, "-o", "v.h5", "--report", "r.json", launcher=mpirun(ranks), cwd=tmp_path)
    same(read_volume(tmp_path / "v.h5"), expected.volume)
    assert json.loads((tmp_path / "r.json").read_text())["ranks"] == ranks
    assert done.stdout.count("Wrote") == 1 and "23/23 slices done" in done.stderr
    assert set(names_in(tmp_path)) - {"scan.h5"} == {"v.h5", "r.json"}


@needs_mpi
def test_more_ranks_than_slices_and_a_bad_scan_among_them(source, tmp_path):
    scans = [tmp_path / "absent.h5", source]
    done = run("reconstruct", *scans, "-o", tmp_path, "--slices", 5, launcher=mpirun(3), status=2)
    assert done.stderr.count(f"error: {scans[0]}") == 1 and "1 of 2 scans are done" in done.stderr
    assert read_volume(tmp_path / "scan.h5").shape == (1, 64, 64)


def test_parts_merge(source, expected, tmp_path):
    def part(name, *flags):
        run("reconstruct", source, "-o", "v.h5", "--part", name, *flags, cwd=tmp_path)

    part("3/4")
    part("1/4", "--report", "r.json")
    assert names_in(tmp_path) == ["r.part1of4.json", "v.part1of4.h5", "v.part3of4.h5"]
    assert "parts 2/4, 4/4 are missing" in run("merge", "-o", "v.h5", status=2, cwd=tmp_path).stderr
    part("2/4")
    part("4/4", "--upper", 1)
    assert "--upper was none and is 1" in run("merge", "-o", "v.h5", status=2, cwd=tmp_path).stderr
    part("4/4", "--overwrite")

    run("merge", "-o", "v.h5", "--report", "r.json", cwd=tmp_path)
    same(read_volume(tmp_path / "v.h5"), expected.volume)
    report = json.loads((tmp_path / "r.json").read_text())
    for key in "index", "center", "iterations", "objective", "history", "stop_reason", "corrections":
        assert [entry[key] for entry in report["slices"]] == [
            entry[key] for entry in expected.report["slices"]
        ]
    run("merge", *sorted(tmp_path.glob("v.part*"), reverse=True), "-o", tmp_path / "other.tif")
    same(tifffile.imread(tmp_path / "other.tif"), expected.volume)


@pytest.mark.parametrize("part", ["0/4", "5/4", "2", "1/24"])
def test_a_part_that_cannot_be(part, source, refused):
    assert "--part" in refused(source, "--part", part)


@pytest.mark.parametrize(
    "flags", [[], PAGANIN, ["--bin", 2, "--slices", "9:2:-3"]], ids=["usual", "paganin", "bin"]
)
@pytest.mark.parametrize("compressed", [False, True])
def test_any_budget_gives_the_same_volume(flags, compressed, source, reconstruct, tmp_path):
    roomy = reconstruct(source, *flags, "--threads", 3).volume
    scan = compress(source, tmp_path / "scan.h5") if compressed else source
    least = least_memory(scan, "-o", tmp_path / "v.h5", *flags)
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    for mebibytes in least, least + 3:
        same(
            reconstruct(
                scan, *flags, "--threads", 3, "--memory", f"{mebibytes}M", "--scratch", scratch
            ).volume,
            roomy,
        )
    assert not names_in(scratch)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """About 150 MiB of floats, both as a scan and as a volume."""
    path = tmp_path_factory.mktemp("large") / "scan.h5"
    counts = 1000 * np.exp(-line_integrals(random_phantom(0), 256, half_turn(256)) / 100)
    frames = np.broadcast_to(np.round(counts)[:, None], (256, 600, 256))
    return save_exchange(
        path, frames, half_turn(256), data_white=frames[:1] * 0 + 1000, data_dark=frames[:2] * 0
    )


@pytest.mark.parametrize("compressed", [False, True])
def test_a_scan_larger_than_the_memory_allowed(compressed, large, tmp_path):
    scan = compress(large, tmp_path / "scan.h5") if compressed else large
    flags = ["-o", tmp_path / "v.h5", "--method", "fbp", "--memory", "72M", "--threads", 2]
    assert peak_memory("reconstruct", scan, *flags) < 72
    volume = read_volume(tmp_path / "v.h5")
    assert volume.nbytes > 2 * 72 * 2**20 and volume.max() > 0 and (volume == volume[0]).all()


@pytest.mark.parametrize(
    "dtype, options",
    [
        (">u2", {"chunks": (7, 5, 24), "compression": 1, "shuffle": True}),
        ("f8", {"chunks": (1, 23, 64), "compression": 1, "fletcher32": True}),
        ("f4", {"chunks": (60, 3, 64), "compression": 1, "shuffle": True}),
        ("i4", {"chunks": (2, 23, 64), **hdf5plugin.Blosc()}),
    ],
)
def test_chunks_are_decoded_as_the_library_does(dtype, options, source, reconstruct, tmp_path):
    def save(name, **storage):
        path = shutil.copy(source, tmp_path / name)
        with h5py.File(path, "a") as file:
            frames = np.round(file["exchange"].pop("data")[...])
            # The first chunks are never written, so they have the fill value.
            file.create_dataset("exchange/data", frames.shape, dtype, fillvalue=5000, **storage)[:, 5:] = (
                frames[:, 5:]
            )
        return path

    flags = ["--method", "fbp", "--plain", "--center", 31.5, "--threads", 3]
    plain = reconstruct(save("plain.h5"), *flags).volume
    assert np.array_equal(reconstruct(save("packed.h5", **options), *flags).volume, plain)


@needs_mpi
def test_a_damaged_chunk_that_another_rank_decodes_stops_all(source, tmp_path):
    scan = compress(source, tmp_path / "scan.h5")
    with h5py.File(scan) as file:
        offset = file["exchange/data"].id.get_chunk_info(52).byte_offset
    with scan.open("r+b") as file:
        file.seek(offset + 100)
        file.write(b"noise")
    done = run("reconstruct", scan, "-o", tmp_path / "v.h5", launcher=mpirun(2), status=2)
    assert done.stderr.count("is damaged") == 1 and names_in(tmp_path) == ["scan.h5"]


@pytest.mark.parametrize("launcher", [(), pytest.param(mpirun(3), marks=needs_mpi)], ids=["alone", "ranks"])
def test_a_compressed_scan_is_read_once(launcher, large, tmp_path):
    scan = compress(large, tmp_path / "scan.h5")
    with h5py.File(scan, "a") as file:  # Noise, so that the chunks outweigh all else that is read.
        file["exchange/data"][...] += np.random.default_rng(0).integers(0, 64, (256, 600, 256), np.uint16)

    def bytes_read():
        with open("/proc/self/io") as counters:  # noqa: PTH123 # It includes the children that have ended.
            return int(counters.readline().split()[1])

    before = bytes_read()
    flags = ["--method", "fbp", "--slices", "::15", "--memory", "96M" if launcher else "72M"]
    run("reconstruct", scan, "-o", tmp_path / "v.h5", *flags, launcher=launcher)
    assert 1 < (bytes_read() - before) / scan.stat().st_size < 2


def test_the_last_slice_of_more_than_two_billion_samples(tmp_path, reconstruct, scan):
    rows = 2**31 // scan.data.size + 10
    with h5py.File(tmp_path / "vast.h5", "w") as file:
        for name, frames in {"data": scan.data, "data_white": scan.flats, "data_dark": scan.darks}.items():
            shape = (len(frames), rows, 128)
            file.create_dataset(f"exchange/{name}", shape, "u2", chunks=(len(frames), 1, 128))[:, -1] = frames
        file["exchange/theta"] = scan.degrees
    result = reconstruct(tmp_path / "vast.h5", "--slices=-1")
    assert result.slice["index"] == rows - 1
    same(result.volume, reconstruct(scan).volume)


def test_a_dry_run_prints_the_plan_and_writes_nothing(source, tmp_path):
    scan = compress(source, tmp_path / "scan.h5")
    plan = run(
        "reconstruct", scan, "-o", tmp_path / "v.h5", "--dry-run", "--memory", "1G", "--threads", 2
    ).stdout
    assert "23 slices of 64 x 64" in plan and "of the 1.0 GiB allowed" in plan
    assert "368 KiB for the output" in plan and "259 KiB of scratch" in plan and "Time     about" in plan
    assert names_in(tmp_path) == ["scan.h5"]


def test_many_scans_go_on_past_a_bad_one(source, expected, tmp_path):
    for name in "a", "c":
        shutil.copy(source, tmp_path / f"{name}.h5")
    (tmp_path / "b.h5").write_bytes(source.read_bytes()[:5000])
    (tmp_path / "run.toml").write_text("threads = 2\nreport = 'report.json'")
    command = ["reconstruct", "a.h5", "b.h5", "c.h5", "--config", "run.toml", "-o"]
    done = run(*command, "out", status=2, cwd=tmp_path)
    assert "b.h5 is truncated" in done.stderr and "2 of 3 scans are done; 1 failed: b.h5" in done.stderr
    assert (
        names_in(tmp_path / "out") == ["a.h5", "batch.csv", "c.h5"] and (tmp_path / "report-c.json").exists()
    )
    same(read_volume(tmp_path / "out/c.h5"), expected.volume)

    shutil.copy(source, tmp_path / "b.h5")
    done = run(*command, "out", "--resume", cwd=tmp_path)
    assert done.stdout.count("is complete") == 2 and "3 of 3 scans are done" in done.stdout
    run(*command, "tiffs/{name}/", "--overwrite", "--method", "fbp", cwd=tmp_path)
    assert len(list(tmp_path.glob("tiffs/[abc]/*.tif"))) == 3 * 23
    assert "cannot share" in run(*command, "one.h5", status=2, cwd=tmp_path).stderr
    assert "never replaced" in run(*command, ".", "--overwrite", status=2, cwd=tmp_path).stderr


@needs_mpi
def test_the_slurm_scripts_of_the_manual(source, tmp_path):
    """Slurm is not here: `srun` stands for the launcher, and the variables are set as it would set them."""
    (tmp_path / "srun").write_text(f'#!/bin/sh\nshift 2\nexec {" ".join(mpirun(2))} "$@"\n')
    (tmp_path / "srun").chmod(0o755)
    examples = product.ROOT / "examples/batch"

    def sbatch(script, output, **variables):
        environment = {**os.environ, "PATH": f"{tmp_path}:{product.BIN}:{os.environ['PATH']}", **variables}
        subprocess.run(
            [examples / script, source, tmp_path / output, examples / "run.toml"], env=environment, check=True
        )

    sbatch("slurm.sh", "ranks.h5", SLURM_CPUS_ON_NODE="1")
    for number in "12":
        sbatch("array.sh", "parts.h5", SLURM_ARRAY_TASK_ID=number, SLURM_ARRAY_TASK_COUNT="1", PARTS="2")
    run("merge", "-o", tmp_path / "parts.h5")
    same(read_volume(tmp_path / "parts.h5"), read_volume(tmp_path / "ranks.h5"))
