import json
import pickle
import subprocess
import sys

import pytest

from nfb import NfbError
from nfb.plugin.choice import choose
from nfb.plugin.registry import KINDS, Registry

WORKING = '''
import nfb
class {name}(nfb.RewardRule):
    """Always one."""
    class Params(nfb.RewardRule.Params):
        height: float = 1
        """How high."""
    def threshold(self, value):
        return self.params.height
'''


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "fine.py").write_text(WORKING.format(name="AlwaysOne"))
    (tmp_path / "clash.py").write_text(WORKING.format(name="Percentile"))
    (tmp_path / "broken.py").write_text("import not_installed_anywhere")
    (tmp_path / "quits.py").write_text("raise SystemExit(1)")
    (tmp_path / "half.py").write_text("import nfb\nclass Half(nfb.Feature): pass")
    return tmp_path


def test_every_built_in_plugin_loads_and_explains_itself():
    registry = Registry()
    for kind in KINDS:
        assert registry.names(kind)
        for name in registry.names(kind):
            plugin = registry.load(kind, name)
            assert plugin.__doc__
            assert all(field.description for field in plugin.Params.model_fields.values()), name


def test_broken_and_clashing_plugins_are_named_and_stop_no_other(folder, caplog):
    registry = Registry([folder])
    assert "broken.py could not be loaded: ModuleNotFoundError" in caplog.text
    assert registry.load("rewards", "always_one")().threshold(0) == 1
    assert registry.load("rewards", "zscore")
    with pytest.raises(NfbError, match=r"clashes: cortical-nfb .* and clash\.py"):
        registry.load("rewards", "percentile")
    with pytest.raises(NfbError, match=r'"half" from half\.py .* lacks compute, prepare'):
        registry.load("features", "half")


def test_the_listing_shows_parameters_and_what_is_broken(folder, nfb):
    listed = {
        one["name"]: one for one in json.loads(nfb("plugins", "--plugins", folder, "--json").stdout)
    }
    height = {"name": "height", "default": "1", "choices": [], "help": "How high."}
    assert height in listed["always_one"]["parameters"]
    assert "not_installed_anywhere" in listed["broken.py"]["error"]
    text = nfb("plugins", "--plugins", folder).stdout
    assert "height=1" in text
    assert "CANNOT BE USED" in text


def test_a_choice_from_a_folder_reaches_another_process(folder):
    choice = choose(
        "rewards", {"type": "always-one", "height": 3}, {"registry": Registry([folder])}
    )
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).create().threshold(0))"
    child = subprocess.run(
        [sys.executable, "-c", program], input=pickle.dumps(choice), capture_output=True
    )
    assert child.stdout.strip() == b"3.0"


@pytest.mark.parametrize(("method", "needless"), [("fourier", "scipy"), ("fitted", "scipy.signal")])
def test_a_check_imports_only_what_the_protocol_needs(method, needless):
    program = (
        "import sys, nfb; from nfb.session.preview import preview;"
        f"chosen = ['features.alpha.method={method}'];"
        "preview(nfb.load_protocol('alpha-occipital', overrides=chosen)); print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "nfb_plugins.features.band_power" in loaded
    heavy = {needless, "mne", "sklearn", "psychopy", "matplotlib", "pylsl", "PyQt6", "pandas"}
    assert not loaded & {*heavy, "nfb_plugins.features.roi_correlation"}
