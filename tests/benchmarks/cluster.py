"""A run on two hosts that are network namespaces, and the costs behind the model of a cluster."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.benchmarks.table import header, row
from tests.benchmarks.volumes import by_projection, save, seconds
from tests.support.product import BIN, read_volume, run

ADDRESSES = "10.200.0.1", "10.200.0.2"


@contextmanager
def two_hosts():
    """Two network namespaces that a virtual cable joins, and that reach nothing else."""
    names = [f"resqtomo-{os.getpid()}-{host}" for host in "ab"]

    def ip(command):
        subprocess.run(["ip", *command.split()], check=True)

    try:
        for name in names:
            ip(f"netns add {name}")
        ip(f"-n {names[0]} link add cable type veth peer name cable netns {names[1]}")
        for name, address in zip(names, ADDRESSES, strict=True):
            for command in f"address add {address}/24 dev cable", "link set cable up", "link set lo up":
                ip(f"-n {name} {command}")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], check=False)


def launcher_across(names, folder):
    """mpirun on the first host. A script stands in for ssh, and gives the second host a name of its own."""
    agent = folder / "enter"
    agent.write_text(
        f'#!/bin/sh\nshift\nexec ip netns exec {names[1]} unshare --uts sh -c "hostname second; $*"\n'
    )
    agent.chmod(0o755)
    options = {
        "plm_rsh_agent": agent,
        "pml": "ob1",
        "btl": "self,tcp",
        "btl_tcp_if_include": "cable",
        "oob_tcp_if_include": "cable",
    }
    return [
        *("ip", "netns", "exec", names[0], "mpirun", "--allow-run-as-root", "--bind-to", "none", "-n", "2"),
        *("--host", ",".join(ADDRESSES)),
        *(word for name, value in options.items() for word in ("--mca", name, value)),
    ]


def hosts(folder):
    if os.geteuid() != 0 or not shutil.which("ip"):
        print("\nThe table hosts needs root and iproute2, to make network namespaces.")
        return
    header("Two ranks on two hosts, with a gzip scan", "Step", "Result", "")
    scan = save(folder / "scan.h5", 256, 190, 96, **by_projection(256, 96))
    run("reconstruct", scan, "-o", folder / "alone.h5")
    arguments = ["reconstruct", scan, "-o", folder / "ranks.h5", "--threads=1", "--resume"]
    with two_hosts() as names:
        launcher = launcher_across(names, folder)
        with subprocess.Popen(
            [*launcher, BIN / "resqtomo", *arguments], stderr=subprocess.PIPE, text=True
        ) as job:
            counts = (int(line.split("/")[0]) for line in job.stderr if "slices done" in line)
            done = next(count for count in counts if count >= 30)
            there = subprocess.check_output(["ip", "netns", "pids", names[1]], text=True).split()
            (rank,) = (pid for pid in there if Path(f"/proc/{pid}/comm").read_text() == "resqtomo\n")
            os.kill(int(rank), signal.SIGKILL)
            job.stderr.read()
        ended = job.returncode != 0 and not (folder / "ranks.h5").exists()
        row(
            "The rank on the second host is killed",
            f"The job ends after {done} slices, with no output",
            met=ended,
        )
        kept = int(run(*arguments, launcher=launcher).stderr.split("Resuming: ")[1].split()[0])
    same = np.array_equal(read_volume(folder / "ranks.h5"), read_volume(folder / "alone.h5"))
    row(
        "The run is resumed",
        f"{kept} slices are kept; the volume equals one process's",
        met=same and kept >= done,
    )


def phases(scan, *flags):
    """The seconds until the plan is told, from then to the last slice, and from then to the end."""
    command = [
        BIN / "resqtomo",
        "reconstruct",
        scan,
        "-o",
        scan.with_name("volume.h5"),
        "--overwrite",
        "--threads=2",
    ]
    marks = {"start": time.perf_counter()}
    with subprocess.Popen(
        [*command, *flags], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as job:
        for line in job.stderr:
            if line.startswith("Axis at") or "slices done" in line:
                marks["planned" if line.startswith("Axis") else "solved"] = time.perf_counter()
    assert job.returncode == 0
    return np.diff([*marks.values(), time.perf_counter()])


def model(folder):
    """Prints the measured costs, and what follows from them for a machine that we do not have."""
    rows, size, views = 16, 2048, 1500
    plain = save(folder / "plain.h5", size, views, rows)
    packed = save(folder / "packed.h5", size, views, rows, **by_projection(size, rows))
    os.sync()
    survey, solving, _ = phases(plain)
    solve = 2 * solving / rows
    start = phases(
        plain,
        "--survey",
        shutil.copy(folder / "volume.h5", folder / "look.h5"),
        "--weight=0.6",
        "--max-iterations=1",
    )[0]
    finish = phases(save(folder / "tall.h5", 32, 24, 2048))[2]
    quick = ["--method=fbp", "--center=1023.5", "--size=8", "--plain", "--slices=::15", "--model=1"]
    decode = [
        (seconds(packed, *quick, threads, repeats=3) - seconds(plain, *quick, threads, repeats=3))
        * 2048
        / rows
        for threads in ("--threads=1", "--threads=2")
    ]
    header("Measured costs for 2048 slices of 2048² with 1500 views", "Step", "Seconds")
    row("Correct, solve and write one slice, on one of two busy cores", solve)
    row("Start, survey and choose the prior, on two cores", survey)
    row("Start with `--survey` and `--weight`", start)
    row("Decode a gzip scan, on one core", decode[0])
    row("The same on two", decode[1])
    row("Complete and name the output, on rank 0", finish)

    cores, volume, counts = 32, 4 * 2048**3, 2 * views * 2048**2
    stored = packed.stat().st_size * 2048 / rows

    def total(nodes, bandwidth, first, gzip):
        solving = np.ceil(2048 / (nodes * cores)) * solve
        if not gzip:
            return first + max(solving, (counts + volume) / bandwidth) + finish
        # A node exchanges its rows and writes them to its scratch at 2 GB/s.
        reordering = max(2 * decode[1] / (nodes * cores), stored / bandwidth) + counts / nodes / 2e9
        return first + reordering + max(solving, volume / bandwidth) + finish

    cases = {
        "5 GB/s": (5e9, survey, False),
        "5 GB/s, gzip": (5e9, survey, True),
        "50 GB/s": (5e10, survey, False),
        "50 GB/s, survey given": (5e10, start, False),
        "The same, gzip": (5e10, start, True),
    }
    header(f"Model: {cores} cores a node; the seconds, and the gain over one node", "Nodes", *cases)
    for nodes in 1, 2, 4, 8, 16, 32, 64:
        row(
            nodes,
            *(
                f"{total(nodes, *case):.0f} s, {total(1, *case) / total(nodes, *case):.0f}x"
                for case in cases.values()
            ),
        )


TABLES = {table.__name__: table for table in (hosts, model)}


def main(*names):
    for name in names or TABLES:
        with tempfile.TemporaryDirectory() as folder:
            TABLES[name](Path(folder))
