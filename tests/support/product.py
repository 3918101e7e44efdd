"""Runs the built programs, and finds the public scans."""

import json
import os
import resource
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import io

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("RESQTOMO_BIN", ROOT / "build/bin"))
DATA = Path(os.environ.get("RESQTOMO_DATA", ROOT.parent / "shared/data"))


def run(*arguments, status=0, launcher=(), program=BIN / "resqtomo", **options):
    done = subprocess.run(
        [*launcher, program, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=600,
        **options,
    )
    assert done.returncode == status, done.stderr
    return done


@contextmanager
def running(*arguments, launcher=(), until="slices done"):
    """The command, once it has printed a line with the given words. It is killed if it is still running."""
    command = [*launcher, BIN / "resqtomo", "reconstruct", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as job:
        try:
            job.line = next((line for line in job.stderr if until in line), "")
            yield job
        finally:
            job.kill()


def read_volume(path):
    with h5py.File(path) as file:
        return file["exchange/data"][...]


@dataclass
class Result:
    volume: np.ndarray
    report: dict

    @property
    def image(self):
        return self.volume[0]

    @property
    def slice(self):
        return self.report["slices"][0]

    @property
    def warnings(self):
        return " ".join(self.report["warnings"])


def reconstruct(scan, folder, *flags, **options):
    volume, report = Path(folder) / "volume.h5", Path(folder) / "report.json"
    run("reconstruct", scan, "-o", volume, "--report", report, "--overwrite", *flags, **options)
    return Result(read_volume(volume), json.loads(report.read_text()))


def solve(folder, matrix, b, lower, upper, *flags):
    """Returns the solution and the report of `resqtomo solve`."""
    for name, array in {"A": matrix, "b": b[:, None], "l": lower[:, None], "u": upper[:, None]}.items():
        io.mmwrite(Path(folder) / f"{name}.mtx", array)
    files = ["A.mtx", "b.mtx", "--lower", "l.mtx", "--upper", "u.mtx", "-o", "x.mtx", "--report", "r.json"]
    run("solve", *files, "--overwrite", *flags, cwd=folder)
    return io.mmread(Path(folder) / "x.mtx").ravel(), json.loads((Path(folder) / "r.json").read_text())


needs_mpi = pytest.mark.skipif(not shutil.which("mpirun"), reason="mpirun is not installed")


def mpirun(ranks):
    """The launcher, held to shared memory. Open MPI 4 also keeps to the loopback; 5 refuses that flag."""
    launcher = ["env", "OMPI_MCA_oob_tcp_if_include=lo", "mpirun", "--allow-run-as-root", "--oversubscribe"]
    return [*launcher, "--mca", "pml", "ob1", "--mca", "btl", "self,vader", "-n", str(ranks)]


def peak_memory(*arguments):
    """Runs the command, and returns its peak resident memory in MiB."""
    return int(run(*arguments, launcher=["time", "-f%M"]).stderr.split()[-1]) / 1024


def limit_file_size(size):
    """A `preexec_fn` after which a file cannot grow past this many bytes, as on a full disk."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), int(size)))


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())
