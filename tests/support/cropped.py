"""Real scans whose detector is cropped, so that the sample is wider than the field."""

from tests.support.product import reconstruct
from tests.support.textures import radii

# The file, its flags, and the columns of the axis and of the sample's width.
SAMPLES = {
    "tooth": ("tooth/tooth.h5", ["--slices", 0], 296, 326),
    "wood-360": ("wood-360/woodsino_0200.tif", ["--angles", "0..360"], 252, 346),
    "neutron-spheres": ("neutron-spheres", ["--slices", 4], 399, 514),
}


def means_when_cropped(data, folder, name, shares):
    """For each share of the sample's width: the mean of the field, over that of the whole scan there."""
    path, flags, axis, width = SAMPLES[name]
    whole = reconstruct(data / path, folder, *flags, "--method", "fbp").image
    for share in shares:
        half = int(share * width / 2)
        crop = f"{axis - half}:{axis + half + len(whole) % 2}"
        part = reconstruct(data / path, folder, *flags, "--crop", crop).image
        margin, inside = (len(whole) - len(part)) // 2, radii(len(part)) < 0.95 * half
        yield part[inside].mean() / whole[margin:-margin, margin:-margin][inside].mean()
