"""The Joseph pair beside ASTRA's, on each instruction set."""

import sys

from tests.benchmarks.bridge import Ours, pair
from tests.benchmarks.table import header, row, timed
from tests.support.peers import Astra
from tests.support.product import DATA
from tests.support.scans import SHEPP_LOGAN, half_turn, rasterize, relative_error

SIZE, DEGREES = 1024, half_turn(720)


def sketch():
    """A plain SIMD kernel, compiled for this processor, if it lies beside the public scans."""
    if not (DATA.parent / "prototype/ct.py").exists():
        return None
    sys.dont_write_bytecode = True
    sys.path.append(str(DATA.parent / "prototype"))
    module = __import__("ct")
    return module.Projector(SIZE, module.np.radians(DEGREES))


def main():
    image = rasterize(SHEPP_LOGAN, SIZE)
    header("Joseph pair, 1024², 720 views", "Code", "Seconds", "Times ASTRA", "Difference", "Target", "")
    peer, expected = timed(lambda: pair(Astra(SIZE, DEGREES), image), repeats=2)
    row("ASTRA `linear`", peer, 1.0, "", "", "")
    plain = float("inf")
    if projector := sketch():
        plain = timed(lambda: pair(projector, image))[0]
        row("Unblocked SIMD sketch", plain, peer / plain, "", "", "")
    for name, instruction_set, target in ("AVX-512", "AVX3", 35), ("AVX2", "AVX2", 20):
        ours = Ours(SIZE, DEGREES, instruction_set=instruction_set)
        if not ours.handle:
            continue
        seconds, results = timed(lambda ours=ours: pair(ours, image), repeats=5)
        difference = max(map(relative_error, results, expected))
        met = peer / seconds >= target and difference < 1e-3 and seconds <= plain
        row(f"ResQTomo, {name}", seconds, peer / seconds, difference, f"{target} times; 1e-3", met=met)
        plain = float("inf")  # The sketch ran on the best instruction set only.
