import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public data with published results."""
    folder = os.environ.get("ACTORS_REFERENCE_DATA")
    if not folder:
        pytest.skip("ACTORS_REFERENCE_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def scenarios():
    """The folder of bundled scenarios."""
    return Path(__file__).parent.parent / "scenarios"
