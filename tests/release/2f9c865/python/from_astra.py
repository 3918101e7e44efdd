"""The same projection and the same bounded reconstruction, in ASTRA and in ResQTomo."""

import astra
import numpy as np

import resqtomo

y, x = np.mgrid[:96, :96]
image = np.array(np.hypot(y - 40, x - 55) < 20, np.float32)
angles, columns, center = np.linspace(0, np.pi, 60, endpoint=False), 110, 57.25

# ASTRA
views = astra.create_proj_geom("parallel", 1.0, columns, angles)
views = astra.geom_postalignment(views, (columns - 1) / 2 - center)
theirs = astra.OpTomo(astra.create_projector("linear", views, astra.create_vol_geom(96, 96)))
sinogram = theirs.FP(image)
sirt = theirs.reconstruct("SIRT", sinogram, iterations=100, extraOptions={"MinConstraint": 0})

# ResQTomo
ours = resqtomo.Projector(96, angles, columns, center)
result = resqtomo.reconstruct(sinogram, angles, center=center, size=96)

assert np.linalg.norm(ours.forward(image) - sinogram) < 1e-3 * np.linalg.norm(sinogram)
assert np.linalg.norm(result.image - sirt) < 0.1 * np.linalg.norm(sirt)
