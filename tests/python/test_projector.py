import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse.linalg import lsqr

from resqtomo import Projector
from tests.support.peers import Astra
from tests.support.scans import half_turn, line_integrals, random_phantom, rasterize, relative_error

DEGREES = half_turn(90) + 0.3
IMAGE = rasterize(random_phantom(2), 64)
PROJECTOR = Projector(64, np.radians(DEGREES))
SHIFTS = np.random.default_rng(0).uniform(-7, 7, 90)


@pytest.mark.parametrize("shifts", [None, SHIFTS], ids=["still", "shifted"])
@pytest.mark.parametrize("columns, center", [(None, None), (81, 37.25)])
def test_it_equals_astra(columns, center, shifts):
    ours = Projector(64, np.radians(DEGREES), columns, center, shifts=shifts)
    theirs = Astra(64, DEGREES, columns, center, shifts)
    sinogram = theirs.forward(IMAGE)
    assert relative_error(ours.forward(IMAGE), sinogram) < 1e-4
    assert relative_error(ours.backward(sinogram), theirs.backward(sinogram)) < 1e-4


@pytest.mark.parametrize("kind", ["joseph", "fourier"])
def test_both_kinds_give_the_closed_form_and_fbp_undoes_them(kind):
    projector = pickle.loads(pickle.dumps(Projector(64, np.radians(DEGREES), kind=kind, support="disc")))
    exact = line_integrals(random_phantom(2), 64, DEGREES)
    assert projector.kind == kind and relative_error(projector.forward(IMAGE), exact) < 0.015
    assert relative_error(projector.fbp(exact, filter="ramp"), IMAGE) < 0.1


@pytest.mark.parametrize("kind", ["joseph", "fourier"])
def test_shifted_views_give_the_closed_form_and_fbp_undoes_them(kind):
    projector = Projector(64, np.radians(DEGREES), 80, 40.2, kind=kind, support="disc", shifts=list(SHIFTS))
    projector = pickle.loads(pickle.dumps(projector))
    exact = line_integrals(random_phantom(2), 64, DEGREES, 80, 40.2 + SHIFTS[:, None])
    assert relative_error(projector.forward(IMAGE), exact) < 0.015
    assert relative_error(projector.fbp(exact, filter="ramp"), IMAGE) < 0.1


def test_it_keeps_its_own_copy_of_the_shifts():
    shifts = SHIFTS.copy()
    projector = Projector(64, np.radians(DEGREES), shifts=shifts)
    shifts[:] = 0
    assert np.array_equal(projector.shifts, SHIFTS) and not projector.shifts.flags.writeable
    assert projector.center == 31.5 and "shifts" in repr(projector) and PROJECTOR.shifts is None


@pytest.mark.parametrize("dtype", ["?", "u1", ">i4", "f2", ">f4", "f8", "longdouble"])
def test_any_dtype_and_layout(dtype):
    image = np.random.default_rng(0).integers(0, 2, (64, 64))
    expected = PROJECTOR.forward(np.float32(image))
    typed = image.astype(dtype)
    frozen = np.frombuffer(b"?" + typed.tobytes(), dtype, offset=1).reshape(64, 64)
    for form in typed, np.asfortranarray(typed), typed[::-1].copy()[::-1], frozen, image.tolist():
        assert np.array_equal(PROJECTOR.forward(form), expected)


def test_a_stack_that_fits_is_not_copied():
    stack, out = np.stack([IMAGE, IMAGE.T.copy()] * 20), np.empty((40, 90, 64), np.float32)
    tracemalloc.start()
    assert PROJECTOR.forward(stack, out) is out
    assert tracemalloc.get_traced_memory()[1] < IMAGE.nbytes
    tracemalloc.stop()
    assert np.array_equal(out[3], PROJECTOR.forward(IMAGE.T))


def test_threads_share_one_projector():
    images = [np.roll(IMAGE, shift) for shift in range(16)]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(PROJECTOR.forward, images)), PROJECTOR.forward(images))


def test_scipy_lsqr_runs_on_it():
    operator = pickle.loads(pickle.dumps(PROJECTOR.as_linear_operator()))
    x = lsqr(operator, PROJECTOR.forward(IMAGE).ravel(), iter_lim=200)[0]
    assert relative_error(x.reshape(64, 64), IMAGE) < 0.02


def test_angles_that_look_like_degrees_are_remarked_on():
    with pytest.warns(UserWarning, match="np.radians"):
        Projector(64, DEGREES)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: Projector(0, [0]), "size"),
        (lambda: Projector(10**6, [0]), "limit"),
        (lambda: Projector(8, []), "angles"),
        (lambda: Projector(8, [np.nan]), "angle"),
        (lambda: Projector(8, [0], center=np.inf), "center"),
        (lambda: Projector(8, [0], center=[3, 4]), "one number"),
        (lambda: Projector(8, [0, 1], shifts=[1]), "each of the 2 views"),
        (lambda: Projector(8, [0, 1], shifts=[]), "each of the 2 views"),
        (lambda: Projector(8, [0, 1], shifts=np.zeros((2, 2))), r"shifts has the shape \(2, 2\)"),
        (lambda: Projector(8, [0, 1], shifts=[0, np.nan]), "shift 1"),
        (lambda: PROJECTOR.fbp(np.zeros((90, 64)), "hann"), "^out must"),
        (lambda: Projector(8, [0], kind="fast"), "kind"),
        (lambda: PROJECTOR.forward(IMAGE[1:]), r"\(63, 64\)"),
        (lambda: PROJECTOR.forward(IMAGE * 1j), "real"),
        (lambda: PROJECTOR.backward(np.zeros((64, 90))), r"\(90, 64\)"),
        (lambda: PROJECTOR.forward(IMAGE, np.zeros((90, 64))), "float32"),
        (lambda: PROJECTOR.fbp(np.zeros((90, 64)), filter="sharp"), "^filter"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_the_matrix_product_is_the_pair():
    projector = Projector(12, np.linspace(0, 3, 5), columns=14)
    image = np.random.default_rng(0).random((2, 12, 12))
    sinogram = projector.forward(image)
    np.testing.assert_array_equal(projector @ image, sinogram)
    np.testing.assert_array_equal(projector @ image[0].ravel(), sinogram[0].ravel())
    np.testing.assert_array_equal(projector.T @ sinogram, projector.backward(sinogram))
    np.testing.assert_array_equal(projector.T @ sinogram[0].ravel(), projector.backward(sinogram[0]).ravel())
    assert projector.T.T is projector and projector.T.shape == (144, 70)
