"""A use of every name of `resqtomo.torch`."""

import numpy as np
import torch

import resqtomo
import resqtomo.torch

angles = np.linspace(0, np.pi, 7, endpoint=False)
pair = resqtomo.Projector(8, angles, columns=10)
for layer in resqtomo.torch.Projector(pair), resqtomo.torch.Projector(8, angles, columns=10):
    assert isinstance(layer, torch.nn.Module) and layer.pair.shape == pair.shape
    images = torch.linspace(0, 1, 128).reshape(2, 8, 8).requires_grad_()
    sinograms = layer(images)
    assert np.array_equal(sinograms.detach(), pair @ images.detach().numpy())
    (sinograms**2 / 2).sum().backward()
    assert torch.equal(images.grad, layer.adjoint(sinograms=sinograms))
    assert torch.equal(resqtomo.torch.forward(projector=pair, images=images), sinograms)
    assert torch.equal(resqtomo.torch.backward(projector=pair, sinograms=sinograms), images.grad)
