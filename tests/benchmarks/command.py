"""One timed run of the command, from the scan's file to the volume's."""

import json
import subprocess
import time

from tests.support.product import read_volume


def timed_reconstruction(program, scan, *flags):
    """The seconds, the peak memory in MiB, the volume and the reports of its slices."""
    output, report = scan.with_name("volume.h5"), scan.with_name("report.json")
    command = [program, "reconstruct", scan, "-o", output, "--report", report, "--overwrite", *flags]
    start = time.perf_counter()
    done = subprocess.run(["time", "-f%M", *command], capture_output=True, text=True, check=True)
    seconds = time.perf_counter() - start
    mebibytes = int(done.stderr.split()[-1]) / 1024
    return seconds, mebibytes, read_volume(output), json.loads(report.read_text())["slices"]
