"""Fits the network to patches."""

import sys
import time

import numpy as np
import torch
from torch import Tensor

from training.network import Network
from training.patches import batch
from training.scans import Scan

PATCHES, SIDE = 12, 64
RIM = 4  # Of a patch. It sees the padding, so the loss leaves it out.

# Muon (Jordan et al., 2024) moves the hidden layers, and Adam the last.
MUON_RATE, ADAM_RATE, MOMENTUM, DECAY = 0.008, 1e-3, 0.95, 0.02


def has_fast_bfloat16() -> bool:
    return bool(torch.cpu._is_avx512_bf16_supported())


def loss_of(network: Network, patches: Tensor) -> Tensor:
    """The mean logarithm of each patch's squared error, so that every amount of noise counts alike.

    The floor under the logarithm keeps uniform patches, whose error can vanish, from outweighing the others.
    """

    def squared_error(images: Tensor) -> Tensor:
        return (images - patches[:, -1:])[:, 0, RIM:-RIM, RIM:-RIM].square().mean((1, 2))

    guides = network(patches[:, :-1], has_fast_bfloat16())
    return torch.log(squared_error(guides) + 0.003 * squared_error(patches[:, 2:3]) + 1e-5).mean()


def orthogonalized(step: Tensor) -> Tensor:
    """The step as a matrix whose singular values are near 1, by Muon's Newton-Schulz iteration."""
    matrix = step.flatten(1) / (step.norm() + 1e-12)
    is_tall = len(matrix) > matrix.shape[1]
    x = (matrix.T if is_tall else matrix).to(torch.bfloat16 if has_fast_bfloat16() else torch.float32)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return (x.T * (x.shape[1] / len(x)) ** 0.5 if is_tall else x).reshape(step.shape)


def validate(network: Network, scans: list[Scan]) -> float:
    """The loss on the same patches each time."""
    rng = np.random.default_rng(0)
    with torch.no_grad():
        return float(
            np.mean([loss_of(network, torch.from_numpy(batch(rng, scans, 25, 96))) for _ in range(40)])
        )


def fit(network: Network, scans: list[Scan], steps: int, seed: int) -> None:
    rng, start, recent = np.random.default_rng(seed), time.monotonic(), 0.0
    network.to(memory_format=torch.channels_last)
    adam = torch.optim.Adam([network.tail.weight], betas=(0.9, 0.98))
    hidden = [weights for weights in network.parameters() if weights is not network.tail.weight]
    momenta = [torch.zeros_like(weights) for weights in hidden]
    for step in range(steps):
        pace = min((step + 1) / 100, 1, 1.15 * (1 - step / steps))
        # The last steps take larger patches, in which more of the pixels are far from the padding.
        count, side = (PATCHES, SIDE) if step < 0.85 * steps else (PATCHES * 3 // 4, SIDE * 3 // 2)
        network.zero_grad()
        loss = loss_of(network, torch.from_numpy(batch(rng, scans, count, side)))
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 3)
        adam.param_groups[0]["lr"] = ADAM_RATE * pace
        adam.step()
        with torch.no_grad():
            for weights, momentum in zip(hidden, momenta, strict=True):
                momentum.mul_(MOMENTUM).add_(weights.grad)
                weights.mul_(1 - DECAY * MUON_RATE * pace)
                weights.sub_(orthogonalized(weights.grad + MOMENTUM * momentum), alpha=MUON_RATE * pace)
        recent += loss.item() / 1000
        if (step + 1) % 1000 == 0:
            print(
                f"Step {step + 1}: loss {recent:.3f} after {time.monotonic() - start:.0f} s", file=sys.stderr
            )
            recent = 0
