import pytest

from nfb.training.labels import with_labels
from nfb.training.train import train_on
from nfb.training.windows import cut_windows
from tests.training.recordings import LABELS, protocol, simulate, write


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    return [write(folder / f"run{seed}.fif", *simulate(seed)) for seed in range(3)]


@pytest.fixture(scope="session")
def windows(runs):
    return cut_windows(with_labels(protocol(), LABELS, new_classes=False), runs)


@pytest.fixture(scope="session")
def fit(windows):
    """Train the small protocol, with overrides, on the three runs."""

    def trained(*overrides):
        changed = with_labels(protocol(*overrides), LABELS, new_classes=False)
        return train_on(changed, windows)

    return trained


@pytest.fixture(scope="session")
def model(fit):
    return fit().model


@pytest.fixture(scope="session")
def unseen():
    return simulate(9)
