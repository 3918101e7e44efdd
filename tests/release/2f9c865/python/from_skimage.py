"""The same projection and reconstruction, in scikit-image and in ResQTomo."""

import numpy as np
from skimage.transform import iradon, radon

import resqtomo

for n in 96, 97:
    y, x = np.mgrid[:n, :n]
    image = np.exp(-(((y - 40) / 6) ** 2) - ((x - 58) / 4) ** 2).round(6)
    degrees = np.arange(0, 180, 2.0)

    # scikit-image has (column, view), degrees, and its axis on the pixel n // 2.
    sinogram = radon(image, degrees)
    theirs = iradon(sinogram, degrees)

    # ResQTomo has (view, column), radians, and its axis in the image's middle. For an even n, one more row
    # and column bring that middle onto the pixel n // 2.
    size, center = n | 1, n // 2
    projector = resqtomo.Projector(size, np.radians(degrees), columns=n, center=center)
    ours = projector.forward(np.pad(image, (0, size - n))).T
    result = resqtomo.reconstruct(sinogram.T, np.radians(degrees), center=center, size=size, method="fbp")

    assert np.linalg.norm(ours - sinogram) < 0.01 * np.linalg.norm(sinogram)
    assert np.linalg.norm(result.image[:n, :n] - theirs) < 0.03 * np.linalg.norm(theirs)
