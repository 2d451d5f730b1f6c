import os

# Before numpy loads. Tests compare outputs with the command's to the bit, and that runs one BLAS thread.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from support import DATA, ROOT

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of whichever modules are loaded, so examples would depend on test order.
providers._get_local_constants = lambda: providers._local_constants

WHOLE_PRODUCT_FILES = ("test_browser.py", "test_tutorial.py", "test_no_look_ahead.py")
LONGEST_FILES = (
    "test_faults.py",
    "test_gear_accuracy.py",
    "test_real_bearings.py",
    "test_fleet_accuracy.py",
    "test_topics.py",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        on_kafka = item.path.parent == ROOT / "tests" / "kafka" and item.path.name != "test_end_to_end.py"
        if on_kafka or "data" in item.fixturenames or item.path.name in WHOLE_PRODUCT_FILES:
            item.add_marker(pytest.mark.slow)
    # The longest first, so that no process is left to run one of them alone at the end.
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which are not ours to distribute."""
    if not DATA.is_dir():
        if os.environ.get("CI") and DATA.parent.exists():
            pytest.fail(f"the public data sets are not in {DATA}")
        pytest.skip(f"the public data sets are not in {DATA}")
    return DATA
