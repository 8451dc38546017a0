import pytest

from tests.analysis.simulated_group import CLEAR_LAG
from tests.analysis.small_study import write_people


@pytest.fixture(scope="session")
def three_people(tmp_path_factory):
    return write_people(
        tmp_path_factory.mktemp("people"), 3, "biosemi16", n_trials=20, lag=CLEAR_LAG
    )
