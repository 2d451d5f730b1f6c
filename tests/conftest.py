import os

# Before numpy loads. Tests compare outputs with the command's to the bit, and that runs one BLAS thread.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import HealthCheck, settings

from support import DATA

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which are not ours to distribute."""
    if not DATA.is_dir():
        if os.environ.get("CI") and DATA.parent.exists():
            pytest.fail(f"the public data sets are not in {DATA}")
        pytest.skip(f"the public data sets are not in {DATA}")
    return DATA
