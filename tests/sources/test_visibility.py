import numpy as np
import pytest

import nfb
from nfb import load_protocol
from nfb.session.preview import preview
from nfb.sources.visibility import visibility_of
from tests.making import protocol, simulated


def test_the_shares_are_those_of_one_active_source_after_another():
    layout = simulated(0)[0]
    sources = nfb.Pipeline(protocol(), layout).prepared.operator.sources
    head = nfb.load_head().pick(layout.names)
    members = sources.rois["motor"]
    power = np.square(sources.kernel[members] @ head.normal_lead_field).sum(axis=(0, 1))
    of_signal = np.square(sources.signal_kernel[1] @ head.normal_lead_field)
    seen = visibility_of(sources)["motor"]
    assert seen.of_power == pytest.approx(power[members].sum() / power.sum(), rel=1e-4)
    assert seen.of_signal == pytest.approx(of_signal[members].sum() / of_signal.sum(), rel=1e-4)
    leaks = {
        name: power[np.setdiff1d(rows, members)].sum() / power.sum()
        for name, rows in head.parcels.items()
    }
    worst = sorted(leaks, key=leaks.get, reverse=True)[:3]
    assert seen.leaks == pytest.approx({name: leaks[name] for name in worst}, rel=1e-4)
    assert worst[0].startswith("postcentral")


def test_a_headband_sees_a_region_worse_than_a_full_cap():
    headband = nfb.Layout.of_eeg(["TP9", "AF7", "AF8", "TP10"], 256)
    few, many = (preview(protocol(), one)["visibility"]["motor"] for one in (headband, None))
    assert few["of_power"] < many["of_power"] / 2


def test_check_prints_it_with_the_delay(nfb):
    printed = nfb("check", "alpha-occipital").stdout
    plan = preview(load_protocol("alpha-occipital"))
    seen = plan["visibility"]["occipital"]
    assert (
        f"{seen['of_power']:.0%} ({seen['of_signal']:3.0%})  {next(iter(seen['leaks']))}" in printed
    )
    assert "from brain to screen, " in printed
