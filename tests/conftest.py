import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Tests run two at a time, and their matrices are small: BLAS threads would only get in the way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def reference(root):
    """Reads a file of exact values in tests/reference."""
    return lambda name: json.loads((root / "tests" / "reference" / name).read_text())


@pytest.fixture(scope="session")
def shared(root):
    """The folder of real problems, which is not part of the project."""
    folder = root.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder
