"""Builds of earlier releases, and a store for results that do not depend on today's code."""

import functools
import hashlib
import inspect
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.support.product import ROOT

CACHE = ROOT / "build/benchmark-cache"
FIRST, LATEST = "2f9c865", "94ccce4"


def kept(function):
    """Keeps a function's results on disk, by its source and its arguments. A path stands for its contents."""

    @functools.wraps(function)
    def look_up(*arguments):
        digest = hashlib.sha256(inspect.getsource(function).encode())
        for argument in arguments:
            if isinstance(argument, Path):
                digest.update(argument.read_bytes())
            elif isinstance(argument, np.ndarray):
                digest.update(str(argument.shape).encode() + argument.tobytes())
            else:
                digest.update(repr(argument).encode())
        path = CACHE / f"{function.__name__}-{digest.hexdigest()[:16]}.pickle"
        if not path.exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(f".{os.getpid()}")
            unfinished.write_bytes(pickle.dumps(function(*arguments)))
            unfinished.replace(path)
        return pickle.loads(path.read_bytes())

    return look_up


def release_program(commit):
    """A release's command: the one that RESQTOMO_RELEASE_<commit> names, or one built once from git."""
    if named := os.environ.get(f"RESQTOMO_RELEASE_{commit}"):
        return Path(named)
    source = ROOT / f"build/release-{commit}"
    program = source / "build/bin/resqtomo"
    if not program.exists():
        print(f"Building release {commit} in {source}", file=sys.stderr)
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        options = ["-DCMAKE_BUILD_TYPE=Release", "-DRESQTOMO_BUILD_APP=ON", "-DRESQTOMO_BUILD_GUI=OFF"]
        if commit != FIRST:  # As its own scripts build it.
            options += ["-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=12"]
        for command in (
            ["cmake", "-S", source, "-B", source / "build", "-GNinja", "--log-level=WARNING", *options],
            ["ninja", "-C", source / "build", "-j", str(len(os.sched_getaffinity(0))), "resqtomo"],
        ):
            subprocess.run(command, stdout=sys.stderr, check=True)
    return program
