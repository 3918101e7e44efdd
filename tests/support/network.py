"""The learned prior's network in plain NumPy and double precision, as docs/learned.md describes it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from tests.support.product import ROOT

WEIGHTS = ROOT / "app/src/model/learned/weights/guide-1.bin"


def pooled(x, side):
    return x.reshape(len(x), -1, side, x.shape[2] // side, side).mean(axis=(2, 4))


def enlarged(x, factor):
    return ndimage.zoom(x, (1, factor, factor), order=1, mode="nearest", grid_mode=True)


def to_channels(x):
    half = x.shape[1] // 2
    return x.reshape(-1, half, 2, half, 2).transpose(0, 2, 4, 1, 3).reshape(-1, half, half)


def to_pixels(x):
    side = x.shape[1]
    return x.reshape(-1, 2, 2, side, side).transpose(0, 3, 1, 4, 2).reshape(-1, 2 * side, 2 * side)


def evaluate(inputs):
    """`inputs` has five back-projections and three noise samples, whose side is a multiple of 32."""
    unread = np.fromfile(WEIGHTS, "<f2").astype(float)

    def layer(x, outputs, side=3):
        nonlocal unread
        weights, unread = np.split(unread, [outputs * len(x) * side**2])
        if side == 3:
            x = np.pad(x, [(0, 0), (1, 1), (1, 1)])
        step = 2 if side == 2 else 1
        windows = sliding_window_view(x, (side, side), axis=(1, 2))[:, ::step, ::step]
        return np.tensordot(weights.reshape(outputs, -1, side, side), windows, ([1, 2, 3], [0, 3, 4]))

    def residual(x):
        return x + layer(np.maximum(layer(x, len(x)), 0), len(x))

    inputs = np.float64(inputs)
    level, noise = enlarged(pooled(inputs[1:4].mean(axis=0, keepdims=True), 4), 4), inputs[6:7]
    sizes = np.concatenate([cell * pooled(abs(pooled(noise, cell)), 16 // cell) for cell in (1, 2, 4)])
    detail = np.concatenate([inputs[:5] - level, noise, (inputs[5:6] + inputs[7:]) / 2])
    half = residual(
        layer(np.concatenate([to_channels(detail), pooled(level, 2) / 4, enlarged(sizes, 8)]), 32)
    )
    quarter = residual(layer(half, 64, 2))
    eighth = residual(layer(quarter, 64, 2))
    quarter = residual(quarter + to_pixels(layer(eighth, 256, 1)))
    half = residual(half + to_pixels(layer(quarter, 128, 1)))
    guide = level + to_pixels(layer(half, 4))
    assert len(unread) == 0
    return guide[0]
