"""The differentiable projector. PyTorch is large, so it is not among the tests' requirements."""

import numpy as np
import pytest

import resqtomo

try:
    import torch

    from resqtomo import torch as differentiable
except ModuleNotFoundError:
    pytestmark = pytest.mark.skip(reason="PyTorch is not installed")

ANGLES = np.linspace(0, np.pi, 7, endpoint=False)


@pytest.mark.parametrize("kind", ["joseph", "fourier"])
def test_gradients_match_finite_differences(kind):
    layer = differentiable.Projector(8, ANGLES, columns=10, center=4.2, kind=kind)
    torch.manual_seed(0)
    # The map is linear, so a long step is exact, and keeps the rounding of float32 small.
    tolerances = {"eps": 0.1, "atol": 1e-4, "rtol": 1e-3}
    for function, shape in (layer, (2, 8, 8)), (layer.adjoint, (7, 10)):
        values = torch.randn(shape, dtype=torch.float64, requires_grad=True)
        assert torch.autograd.gradcheck(function, values, check_forward_ad=True, **tolerances)
        assert torch.autograd.gradgradcheck(function, values, **tolerances)


def test_a_batch_gives_the_values_and_the_gradient_of_the_pair():
    pair = resqtomo.Projector(16, ANGLES)
    images = torch.rand(3, 1, 16, 16).transpose(2, 3).requires_grad_()
    sinograms = differentiable.Projector(pair)(images)
    (sinograms**2 / 2).sum().backward()
    np.testing.assert_array_equal(sinograms.detach(), pair @ images.detach().numpy())
    np.testing.assert_array_equal(images.grad, pair.T @ sinograms.detach().numpy())


def test_vmap_over_any_axis_and_jacobians():
    layer = differentiable.Projector(8, ANGLES)
    images = torch.rand(8, 3, 8, generator=torch.Generator().manual_seed(0))
    assert torch.equal(torch.vmap(layer, in_dims=1)(images), layer(images.movedim(1, 0)))
    by_rows, by_columns = (
        jacobian(layer)(images[:, 0]) for jacobian in (torch.func.jacrev, torch.func.jacfwd)
    )
    assert torch.allclose(by_rows, by_columns, atol=1e-5)
