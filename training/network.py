"""The network that makes a guide. app/src/model/learned evaluates the same one, from the same weights."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTHS = 32, 64, 64  # The channels at a half, a quarter and an eighth of the size.

# An image's sides are multiples of this. It is also the window in which the noise is measured.
BLOCK = 16


def enlarged(image: Tensor, factor: int) -> Tensor:
    return functional.interpolate(image, scale_factor=factor, mode="bilinear")


def features(inputs: Tensor) -> tuple[Tensor, Tensor]:
    """32 channels at half size, and the local mean that the output is added to.

    `inputs` has five neighbouring back-projections, and then the noise samples of the middle three.
    """
    images, noise = inputs[:, :5], inputs[:, 6:7]
    level = enlarged(functional.avg_pool2d(images[:, 1:4].mean(1, keepdim=True), 4), 4)
    detail = torch.cat([images - level, noise, (inputs[:, 5:6] + inputs[:, 7:8]) / 2], 1)
    sizes = [
        functional.avg_pool2d(functional.avg_pool2d(noise, cell).abs(), BLOCK // cell) * cell
        for cell in (1, 2, 4)
    ]
    channels = [
        functional.pixel_unshuffle(detail, 2),
        functional.avg_pool2d(level, 2) / 4,
        enlarged(torch.cat(sizes, 1), BLOCK // 2),
    ]
    return torch.cat(channels, 1), level


def convolution(inputs: int, outputs: int, size: int, gain: float = 1) -> nn.Conv2d:
    layer = nn.Conv2d(inputs, outputs, size, stride=2 if size == 2 else 1, padding=size // 3, bias=False)
    nn.init.normal_(layer.weight, std=gain / (inputs * size * size) ** 0.5)
    return layer


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = convolution(width, width, 3, 1.2), convolution(width, width, 3, 0.4)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.second(self.first(x).relu_())


class Network(nn.Module):
    """A U-Net without biases, so that its output scales with its input and it needs no unit."""

    def __init__(self, widths: tuple[int, int, int] = WIDTHS) -> None:
        super().__init__()
        half, quarter, eighth = widths
        # A file of weights has the layers in this order.
        self.head, self.half_in = convolution(32, half, 3), Residual(half)
        self.to_quarter, self.quarter_in = convolution(half, quarter, 2), Residual(quarter)
        self.to_eighth, self.eighth = convolution(quarter, eighth, 2), Residual(eighth)
        self.from_eighth, self.quarter_out = convolution(eighth, 4 * quarter, 1, 0.5), Residual(quarter)
        self.from_quarter, self.half_out = convolution(quarter, 4 * half, 1, 0.5), Residual(half)
        self.tail = convolution(half, 4, 3, 0.03)

    def forward(self, inputs: Tensor, lower_precision: bool = False) -> Tensor:
        x, level = features(inputs)
        with torch.autocast("cpu", torch.bfloat16, enabled=lower_precision):
            half = self.half_in(self.head(x.contiguous(memory_format=torch.channels_last)))
            quarter = self.quarter_in(self.to_quarter(half))
            eighth = self.eighth(self.to_eighth(quarter))
            quarter = self.quarter_out(quarter + functional.pixel_shuffle(self.from_eighth(eighth), 2))
            half = self.half_out(half + functional.pixel_shuffle(self.from_quarter(quarter), 2))
            detail = self.tail(half)
        return level + functional.pixel_shuffle(detail.float(), 2)

    def save(self, path: Path) -> None:
        """Little-endian half floats: each layer's (output, input, y, x), with nothing between them."""
        layers = [weights.detach().numpy().ravel() for weights in self.parameters()]
        path.write_bytes(np.concatenate(layers).astype("<f2").tobytes())

    def load(self, path: Path) -> None:
        values = torch.from_numpy(np.fromfile(path, "<f2").astype(np.float32))
        nn.utils.vector_to_parameters(values, self.parameters())
