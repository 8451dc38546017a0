"""Programs and protocols that were written for a release work unchanged.

scripts/release_fixtures.py froze each release. Stored results are in test_formats.py.
"""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nfb
from nfb.plugin.registry import KINDS, interface
from nfb.session.preview import preview

ROOT = Path(__file__).parent.parent
FREEZER = runpy.run_path(str(ROOT / "scripts" / "release_fixtures.py"))
RELEASES = FREEZER["RELEASES"]


def each(pattern):
    found = sorted(RELEASES.glob(pattern))
    assert found, pattern
    return pytest.mark.parametrize("path", found, ids=lambda path: str(path.relative_to(RELEASES)))


def accepts_all_calls(now, then):
    """Whether parameters, as the freezer writes them, take every call that earlier ones took."""
    now, then = now.split(), then.split()
    by_place = [one for one in then if not one.startswith("*")]

    def suits(new, old):
        new, old = new.lstrip("*"), old.lstrip("*")
        return new == old or ("=" not in old and new.startswith(f"{old}="))

    return (
        len(now) >= len(by_place)
        and all(suits(new, old) and new[0] != "*" for new, old in zip(now, by_place, strict=False))
        and all(any(suits(new, old) for new in now) for old in then)
        and all("=" in new or any(suits(new, old) for old in then) for new in now)
    )


@pytest.mark.parametrize(
    ("now", "accepts"),
    [
        ("a b=1 *c=None", True),
        ("a=0 b=1 c=None d= *e=2", True),
        ("b=1 a *c=None", False),
        ("a *b=1 *c=None", False),
        ("a b=2 *c=None", False),
        ("a b=1", False),
        ("a b=1 *c=None *d", False),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(now, accepts):
    assert accepts_all_calls(now, "a b=1 *c=None") == accepts


@each("*/api.json")
def test_every_call_is_still_taken_and_no_plugin_needs_a_new_method(path):
    today, broken = FREEZER["public_api"](), []
    for name, then in json.loads(path.read_text("utf-8")).items():
        now = today.get(name)
        if name.endswith(" must have"):
            kept = now is not None and set(now.split()) <= set(then.split())
        else:
            kept = now is not None and accepts_all_calls(now, then)
        broken += [] if kept else [f"{name}: {then} -> {now}"]
    assert broken == []


@each("*/protocols/*.yaml")
def test_a_users_copy_of_a_shipped_protocol_gives_the_same_values(path):
    expected = json.loads((path.parents[1] / "protocols.json").read_text("utf-8"))[path.stem]
    found = FREEZER["results_of"](path)
    np.testing.assert_allclose(found.pop("values", []), expected.pop("values", []), rtol=1e-4)
    assert found == expected


@each("*/protocols/*.yaml")
def test_the_shipped_protocol_of_that_name_keeps_its_outputs(path):
    then, now = (preview(nfb.load_protocol(one))["outputs"] for one in (path, path.stem))
    assert [name for name in now if name in then] == then


@each("*/examples/*.py")
def test_an_example_runs(path, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [path.name])
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


@each("*/examples/*/pyproject.toml")
def test_an_example_plugin_passes_its_own_test_and_runs_in_a_session(path, nfb, tmp_path):
    (own_test,) = path.parent.glob("tests/test_*.py")
    program = f"import runpy; runpy.run_path({str(own_test)!r})['test_keeps_the_contract']()"
    subprocess.run([sys.executable, "-B", "-c", program], cwd=path.parent, check=True)
    added = ("--plugins", path.parent, "--set", "features.entropy=spectral_entropy")
    brief = ("--simulate", "--fast", "--duration", 3, "--no-report", "--subject", "s", "--out", "s")
    nfb("run", "alpha-occipital", *added, *brief)
    assert "entropy.occipital" in (tmp_path / "s" / "features.tsv").read_text()
    nfb("replay", "s", "--plugins", path.parent)


@pytest.mark.parametrize("kind", KINDS)
def test_no_property_added_since_gets_in_the_way_of_a_plugins_own_attribute(kind):
    base, known = interface(kind), json.loads(min(RELEASES.glob("*/api.json")).read_text("utf-8"))
    added = [name for name in dir(base) if f"nfb.{base.__name__}.{name}" not in known]
    assert [name for name in added if isinstance(getattr(base, name), property)] == []
