import os
import subprocess
import sys

from nfb.acquire.lsl.loopback import LOOPBACK_CONFIG, keep_lsl_on_loopback
from tests.acquire.senders import unique_name


def test_the_log_is_silenced_and_the_labs_configuration_kept(tmp_path):
    session = unique_name()
    settings = LOOPBACK_CONFIG.read_text().partition("[log]")[0]
    (tmp_path / "lab.cfg").write_text(settings.replace("[lab]", f"[lab]\nSessionID = {session}"))
    code = (
        "from nfb.acquire.lsl.liblsl import load_pylsl; lsl = load_pylsl(); "
        "print(lsl.StreamOutlet(lsl.StreamInfo('x', source_id='x')).get_info().session_id())"
    )
    environment = {**os.environ, "LSLAPICFG": str(tmp_path / "lab.cfg")}
    result = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert (result.stdout.strip(), result.stderr) == (session, "")


def test_a_library_that_does_not_load_is_explained(nfb, tmp_path, monkeypatch):
    (tmp_path / "liblsl.so").write_text("not a library")
    monkeypatch.setenv("PYLSL_LIB", str(tmp_path / "liblsl.so"))
    assert "liblsl, the library behind LSL streams" in nfb("streams", code=2).stderr


def test_loopback_is_inherited_through_the_environment(monkeypatch):
    monkeypatch.delenv("LSLAPICFG")
    keep_lsl_on_loopback()
    assert os.environ["LSLAPICFG"] == str(LOOPBACK_CONFIG)
