"""The module within Python's process: fork and exit, each in an interpreter of its own."""

import os
import subprocess
import sys

import pytest

from tests.support import product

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


@pytest.mark.parametrize("name", ["scan.h5", "scan.nrrd", "scan.mha"])
def test_a_child_that_is_forked_beside_a_running_call_can_call(tmp_path, name):
    product.run("simulate", "-o", tmp_path / "raw.h5", "--size", 32, "--views", 24, "--rows", 3)
    product.run("reconstruct", tmp_path / "raw.h5", "-o", tmp_path / "v.h5", "--sinogram", tmp_path / name)
    scan = tmp_path / ("raw.h5" if name == "scan.h5" else name)
    program = f"""
import warnings
warnings.simplefilter("ignore")
call = lambda: reconstruct({str(scan)!r}, method="fbp", threads=1)
stop = threading.Event()
def keep_calling():
    while not stop.is_set():
        call()
call()
(thread := threading.Thread(target=keep_calling)).start()
children = [multiprocessing.get_context("fork").Process(target=call, daemon=True) for _ in range(25)]
for child in children:
    time.sleep(0.004)
    child.start()
stop.set()
for child in children:
    child.join()
print({{child.exitcode for child in children}})
"""
    assert run(program) == "{0}\n"


@pytest.mark.parametrize("view", ["views", "views[:, 100:]", "views.swapaxes(0, 1)"])
def test_a_memory_map_is_not_loaded_whole(tmp_path, view):
    program = f"""
import warnings
warnings.simplefilter("ignore")
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
counts = np.uint16(5000 * np.exp(-sinogram))
with open({str(tmp_path / "raw")!r}, "wb") as file:
    for line in counts:
        np.tile(line, (3000, 1)).tofile(file)
views = np.memmap({str(tmp_path / "raw")!r}, np.uint16, "r", shape=(180, 3000, 128))
angles, settings = np.linspace(0, np.pi, 180, endpoint=False), dict(method="fbp", center=63.5, threads=1)
expected = reconstruct(counts, angles, **settings).image
before = peak()
image = reconstruct({view}, angles, slices=5, memory="100M", **settings).image[0]
print(np.allclose(image, expected, atol=1e-6), peak() - before < 60)
"""
    assert run(program) == "True True\n"


def test_a_killed_run_of_an_array_leaves_nothing_after_the_next(tmp_path):
    program = f"""
import os
def write(callback=None):
    stack, angles = np.repeat(sinogram[:, None], 6, axis=1), np.linspace(0, np.pi, 180, endpoint=False)
    reconstruct(stack, angles, weight=0.1, threads=1, output={str(tmp_path / "v.nrrd")!r}, callback=callback)
kill = lambda state: state.index == 4 and os.kill(os.getpid(), 9)
child = multiprocessing.get_context("fork").Process(target=write, args=[kill])
child.start()
child.join()
print(len(os.listdir({str(tmp_path)!r})))
write()
"""
    assert run(program) == "1\n" and product.names_in(tmp_path) == ["v.nrrd"]
