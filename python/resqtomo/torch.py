"""The projector pair as differentiable PyTorch operations. Importing this module needs PyTorch.

The work is done on the CPU in float32. Any other tensor is converted there and back.
"""

from __future__ import annotations

from typing import Any

try:
    import torch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "resqtomo.torch needs PyTorch; run `pip install torch`", name="torch"
    ) from error

from . import _projector

__all__ = ["Projector", "backward", "forward"]


class _Product(torch.autograd.Function):
    """Each direction is linear, and the other is its transpose, so derivatives of any order are exact."""

    @staticmethod
    def forward(values: torch.Tensor, pair: _projector.Projector, transposed: bool) -> torch.Tensor:
        if values.is_complex():
            raise ValueError(f"the tensor must hold real numbers, not {values.dtype}")
        source = values.detach().to("cpu", torch.float32).numpy()
        result = torch.from_numpy(pair.backward(source) if transposed else pair.forward(source))
        return result.to(values.device, values.dtype if values.is_floating_point() else torch.float32)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        _, ctx.pair, ctx.transposed = inputs

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        return _Product.apply(gradient, ctx.pair, not ctx.transposed), None, None

    @staticmethod
    def jvp(ctx: Any, tangent: torch.Tensor, *_: None) -> torch.Tensor:
        return _Product.apply(tangent, ctx.pair, ctx.transposed)

    @staticmethod
    def vmap(
        _: Any,
        dimensions: tuple[int, None, None],
        values: torch.Tensor,
        pair: _projector.Projector,
        transposed: bool,
    ) -> tuple[torch.Tensor, int]:
        # The pair takes any leading axes as a batch.
        return _Product.apply(values.movedim(dimensions[0], 0), pair, transposed), 0


def forward(projector: _projector.Projector, images: torch.Tensor) -> torch.Tensor:
    """From images (..., row, column) to sinograms (..., view, column)."""
    return _Product.apply(images, projector, False)


def backward(projector: _projector.Projector, sinograms: torch.Tensor) -> torch.Tensor:
    """The transpose of `forward`."""
    return _Product.apply(sinograms, projector, True)


class Projector(torch.nn.Module):
    """A layer that projects. It takes a `resqtomo.Projector`, or the arguments of one."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__()
        is_pair = len(arguments) == 1 and isinstance(arguments[0], _projector.Projector)
        self.pair: _projector.Projector = (
            arguments[0] if is_pair else _projector.Projector(*arguments, **keywords)
        )

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        """From images (..., row, column) to sinograms (..., view, column)."""
        return forward(self.pair, images)

    def adjoint(self, sinograms: torch.Tensor) -> torch.Tensor:
        """The transpose, which is plain back-projection."""
        return backward(self.pair, sinograms)

    def extra_repr(self) -> str:
        return repr(self.pair)
