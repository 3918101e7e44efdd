"""The guide that the program makes, against NumPy and against the PyTorch network that was trained."""

import hashlib
import json

import numpy as np
import pytest

import resqtomo
from tests.support import network, textures


def by_pytorch(inputs):
    torch = pytest.importorskip("torch")
    from training.network import Network

    trained = Network()
    trained.load(network.WEIGHTS)
    with torch.no_grad():
        return trained(torch.from_numpy(inputs[None]))[0, 0].numpy()


@pytest.mark.parametrize("reference", [network.evaluate, by_pytorch])
@pytest.mark.parametrize(
    ("size", "support", "row", "rows"),
    [(64, "square", 2, [0, 1, 2, 3, 4]), (37, "disc", 0, [2, 1, 0, 1, 2]), (230, "disc", 3, [1, 2, 3, 4, 3])],
)
def test_the_guide_is_the_networks(reference, size, support, row, rows):
    angles = np.linspace(0, np.pi, 2 * (size // 3 + 1), endpoint=False)
    picture = textures.picture("gravel")[0]
    truth = [picture[z : z + size, :size] * (textures.radii(size) < 0.4 * size) / size for z in range(5)]
    data = resqtomo.Projector(size, angles).forward(truth)
    data += np.random.default_rng(size).normal(0, 0.01, data.shape)
    even, odd = (
        resqtomo.Projector(size, angles[half::2], support=support).fbp(data[rows, half::2], filter="ramp")
        for half in (0, 1)
    )
    inputs = np.concatenate([even + odd, (even - odd)[1:4]]) / 2

    def estimate(images):
        padded = np.pad(images, [(0, 0), (0, -size % 32), (0, -size % 32)], "reflect")
        return reference(padded)[:size, :size]

    expected = (estimate(inputs) + estimate(inputs[:, ::-1, ::-1])[::-1, ::-1]) / 2

    # Under so great a weight the image is the guide.
    settings = {
        "regularizer": "learned",
        "weight": 1e12,
        "lower": "none",
        "support": support,
        "projector": "joseph",
    }
    off = dict.fromkeys(["zingers", "dead_columns", "air", "widen", "rings", "outliers", "align"], "off")
    result = resqtomo.reconstruct(
        data.swapaxes(0, 1), angles, kind="attenuation", center=(size - 1) / 2, slices=row, **settings, **off
    )
    image = np.squeeze(result.image)
    solved = textures.radii(size) < (size / 2 - 1 if support == "disc" else size)
    assert abs(image - expected)[solved].max() < 1e-4 * abs(expected).max()


def test_the_weights_are_those_of_their_provenance():
    provenance = json.loads(network.WEIGHTS.with_suffix(".json").read_text())
    assert hashlib.sha256(network.WEIGHTS.read_bytes()).hexdigest() == provenance["sha256"]
