"""The module within Python's process: fork and exit, each in an interpreter of its own."""

import os
import subprocess
import sys

import pytest

START = """
import multiprocessing, threading, time
import numpy as np
from resqtomo import Projector, reconstruct, solve

projector = Projector(128, np.linspace(0, np.pi, 180, endpoint=False))
image = np.float32(np.hypot(*np.mgrid[-64:64, -64:64]) < 40) / 100
sinogram = projector.forward(image)
operator = projector.as_linear_operator()
endless = dict(tolerance=0, max_iterations=10**9, method="lagrangian")
"""


def run(program):
    environment = os.environ | {"OMP_NUM_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", START + program], env=environment, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_a_forked_child_projects_after_its_parent_did():
    program = """
with multiprocessing.get_context("fork").Pool(1) as pool:
    theirs = pool.apply_async(projector.forward, [image]).get(60)
print(np.array_equal(theirs, sinogram), np.array_equal(projector.forward(image), sinogram))
"""
    assert run(program) == "True True\n"


@pytest.mark.parametrize(
    "call",
    [
        "projector.forward(image)",
        "solve(projector, sinogram, 0, **endless)",
        "solve(operator, sinogram.ravel(), 0, **endless)",
        "reconstruct(sinogram, projector.angles, callback=lambda _: time.sleep(0.01), **endless)",
    ],
)
def test_python_exits_while_a_daemon_thread_works(call):
    program = f"""
def work():
    while True:
        {call}
thread = threading.Thread(target=work, daemon=True)
thread.start()
time.sleep(0.5)
print(thread.is_alive())
"""
    assert run(program) == "True\n"
