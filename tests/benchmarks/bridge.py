"""Our projectors, through bridge.cpp."""

import ctypes

import numpy as np

from tests.support.product import BIN

library = ctypes.CDLL(str(BIN / "libbenchmark_bridge.so"))
library.bridge_create.restype = ctypes.c_void_p


class Ours:
    def __init__(self, size, degrees, kind="joseph", instruction_set=""):
        angles = np.radians(degrees)
        self.handle = ctypes.c_void_p(
            library.bridge_create(
                size, angles.ctypes, len(angles), kind == "fourier", instruction_set.encode()
            )
        )
        self.image, self.sinogram = (
            np.zeros((size, size), np.float32),
            np.zeros((len(angles), size), np.float32),
        )

    def __del__(self):
        library.bridge_destroy(self.handle)

    def forward(self, image):
        library.bridge_apply(
            self.handle, 0, np.ascontiguousarray(image, np.float32).ctypes, self.sinogram.ctypes, 1
        )
        return self.sinogram

    def backward(self, sinogram, job=1):
        library.bridge_apply(
            self.handle, job, self.image.ctypes, np.ascontiguousarray(sinogram, np.float32).ctypes, 1
        )
        return self.image

    def fbp(self, sinogram):
        return self.backward(sinogram, job=2)


def pair(projector, image):
    """One forward and one backward projection."""
    sinogram = projector.forward(image)
    return sinogram, projector.backward(sinogram)
