import pytest

from tests.support import product
from tests.support.scans import Scan, random_phantom


@pytest.fixture
def reconstruct(tmp_path):
    """Takes a path, or a `Scan` that it saves first."""

    def call(scan, *flags):
        return product.reconstruct(
            scan.save(tmp_path / "scan.h5") if isinstance(scan, Scan) else scan, tmp_path, *flags
        )

    return call


@pytest.fixture
def refused(tmp_path):
    """Returns the message of a reconstruction that must exit with 2 and leave nothing behind."""

    def call(scan, *flags):
        before = set(tmp_path.iterdir())
        done = product.run("reconstruct", scan, "-o", tmp_path / "never.h5", *flags, status=2)
        assert set(tmp_path.iterdir()) == before
        assert "HDF5-DIAG" not in done.stderr
        return done.stderr

    return call


@pytest.fixture
def scan():
    return Scan(random_phantom(1))


@pytest.fixture
def scan_file(scan, tmp_path):
    return scan.save(tmp_path / "input.h5")


@pytest.fixture(scope="session")
def data():
    if not product.DATA.is_dir():
        pytest.skip(f"the public scans are not in {product.DATA}; set RESQTOMO_DATA to their folder")
    return product.DATA
