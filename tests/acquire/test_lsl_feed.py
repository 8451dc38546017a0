"""The feed over real LSL on loopback. Streams are opened side by side, as each takes seconds."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

from nfb.acquire.options import InputOptions
from nfb.base.errors import NfbError
from nfb.session.live_input import open_live
from nfb_plugins.inputs.lsl.discovery import Finder, header_of
from nfb_plugins.inputs.lsl.link import Link
from tests.acquire.senders import (
    LABELS,
    SFREQ,
    Sender,
    joined,
    microvolts,
    pull_samples,
    pull_until,
    sender_process,
    unique_name,
)

UNIX = 1.7e9


def open_feed(name, wait=60, **options):
    """Open a stream, deaf to the markers of tests that run at the same time."""
    return closing(open_live(InputOptions(**{"markers": (), **options}), name, wait=wait))


def scaled(factor, offset=0.0, whole=False):
    def values(start, stop):
        exact = microvolts(start, stop) * factor + offset
        return np.rint(exact) if whole else exact

    return values


def listen(settings, count):
    settings = dict(settings)
    options = settings.pop("options", {})
    with Sender(**settings) as sender, open_feed(sender.name, **options) as feed:
        chunks = pull_samples(feed, count)
        return SimpleNamespace(sender=sender, feed=feed, chunks=chunks, figures=feed.figures())


def listen_to_all(cases, count):
    with ThreadPoolExecutor(5) as pool:
        return {name: pool.submit(listen, settings, count) for name, settings in cases.items()}


UNITS = {
    "microvolts": {},
    "volts": {"unit": "V", "values": scaled(1e-6), "number_format": "double64"},
    "millivolts": {"unit": "mV", "values": scaled(1e-3)},
    "micro sign": {"unit": "µV"},
    "unstated microvolts with offset": {"unit": "", "values": scaled(1, 60_000)},
    "unstated volts": {"unit": "", "values": scaled(1e-6)},
    "says microvolts, sends volts": {"values": scaled(1e-6)},
    "counts": {"unit": "counts", "values": scaled(100, whole=True), "number_format": "int16"},
    "counts of given size": {
        "unit": "",
        "values": scaled(1 / 0.02235, 1e6, whole=True),
        "number_format": "int32",
        "options": {"unit": "0.02235 uV"},
    },
    "bytes": {"values": scaled(1, whole=True), "number_format": "int8"},
}


@pytest.fixture(scope="module")
def units():
    return listen_to_all(UNITS, SFREQ // 2)


@pytest.mark.parametrize("case", UNITS)
def test_any_unit_and_format_gives_volts_from_the_first_sample_on(units, case):
    heard = units[case].result()
    assert {chunk.samples.dtype for chunk in heard.chunks} == {heard.feed.dtype}
    signal = heard.feed.layout.to_si(joined(heard.chunks))
    truth = 1e-6 * microvolts(0, signal.shape[1])
    error = 0.5e-6 if case == "bytes" else 0.03e-6
    np.testing.assert_allclose(signal - signal[:, :1], truth, atol=error)


NAMES = {
    "odd spellings": (
        {"labels": ["Fc5.", "EEG Fp1-REF", "FP2", "T3", "T2", "ECG", "AUX1", "AccX", "VEOG"]},
        ("FC5", "Fp1", "Fp2", "T7", "FT10"),
    ),
    "none": ({"labels": []}, ("Ch1", "Ch2", "Ch3", "Ch4")),
    "list": ({"labels": [], "options": {"channels": LABELS}}, LABELS),
    "cap": (
        {"labels": ["Ch1", "Ch2", "Ch3", "Ch4"], "options": {"cap": "muse"}},
        ("TP9", "AF7", "AF8", "TP10"),
    ),
    "BioSemi": (
        {"labels": [*(f"{bundle}{pin}" for bundle in "AB" for pin in range(1, 33)), "EX1"]},
        ("Fp1", "AF7", "AF3", "F1"),
    ),
}


@pytest.fixture(scope="module")
def names():
    return listen_to_all({case: settings for case, (settings, _) in NAMES.items()}, 1)


@pytest.mark.parametrize("case", NAMES)
def test_channels_are_named(names, case):
    found = names[case].result().feed.layout.names
    assert (found[:4] if case == "BioSemi" else found) == NAMES[case][1]
    assert case != "BioSemi" or len(found) == 64


JITTER = np.random.default_rng(0)
STAMPS = {
    "exact": {},
    "bursty": {"packet": 100, "stamps": lambda taken, now: taken[-1]},
    "backward": {"stamps": lambda taken, now: taken[::-1]},
    "jittery": {"stamps": lambda taken, now: taken + JITTER.exponential(0.01, len(taken))},
    "Unix time": {"stamps": lambda taken, now: taken + UNIX},
    "milliseconds": {"stamps": lambda taken, now: taken * 1000},
    "fast": {"rate": SFREQ * 1.02},
    "slow": {"rate": SFREQ * 0.98},
    "rate not stated": {"nominal": 0, "options": {"sfreq": SFREQ}},
    "lossy": {"skipped": range(500, 600)},
}


@pytest.fixture(scope="module")
def stamps():
    return listen_to_all(STAMPS, 4 * SFREQ)


@pytest.mark.parametrize("case", [case for case in STAMPS if case != "lossy"])
def test_odd_stamps_cost_no_sample_and_keep_the_time(stamps, case):
    heard = stamps[case].result()
    samples, last = joined(heard.chunks), heard.chunks[-1]
    np.testing.assert_array_equal(samples, microvolts(0, samples.shape[1]).astype("float32"))
    error = last.end_time - heard.sender.taken(samples.shape[1] - 1)
    if case in ("Unix time", "milliseconds"):
        # Arrival is all there is to go by, and a busy machine delays it.
        assert heard.figures["timed_by"] == "arrival"
        assert -0.1 < error < 2
    else:
        assert abs(error) < (0.04 if case == "backward" else 0.01)
        assert heard.figures["measured_sfreq"] == pytest.approx(heard.sender.rate, rel=0.005)
    assert case == "milliseconds" or not any(chunk.gap for chunk in heard.chunks)


def test_lost_samples_are_a_gap_at_their_place(stamps):
    heard = stamps["lossy"].result()
    [after] = [chunk for chunk in heard.chunks if chunk.gap]
    assert after.gap == pytest.approx(100 / SFREQ)
    np.testing.assert_array_equal(after.samples[:, :1], microvolts(600, 601).astype("float32"))
    assert heard.figures["gaps"] == 1


def marker_outlet(name, number_format, *, source_id=None, rate=0):
    info = pylsl.StreamInfo(name, "Markers", 1, rate, number_format, source_id or name)
    return pylsl.StreamOutlet(info)


def markers_of(feed, chunks, found):
    markers = [*feed.take_markers(), *(marker for chunk in chunks for marker in chunk.markers)]
    found |= {marker.label: marker.time for marker in markers}
    return found


def test_markers_of_every_kind_arrive_with_their_time():
    def with_trigger(start, stop):
        return np.vstack([microvolts(start, stop), 7007 * (np.arange(start, stop) // 5 == 40)])

    tag, found = unique_name(), {}
    words = marker_outlet(f"{tag}-words", "string")
    own = marker_outlet(f"{tag}-own", "string", source_id=f"nfb-{tag}")
    with (
        Sender(labels=[*LABELS, "TRIGGER"], values=with_trigger, simulated=True) as sender,
        open_feed(sender.name, markers=None) as feed,
    ):
        numbers = marker_outlet(f"{tag}-numbers", "float32")  # started after the session
        line = marker_outlet(f"{tag}-line", "int32", rate=100)
        heard = {f"{tag}-{name}" for name in ("words", "numbers", "line")}
        chunks = pull_until(feed, lambda _: heard <= set(feed.figures()["marker_streams"]))
        now = pylsl.local_clock()
        words.push_sample([f"{tag} é"], now - 0.25)
        numbers.push_sample([4242.0], now - 0.5)
        line.push_chunk([[0]] * 47 + [[9009], [9009], [0]], now)
        expected = {f"{tag} é": now - 0.25, "4242": now - 0.5, "9009": now - 0.02}
        expected["7007"] = sender.taken(200)
        pull_until(feed, lambda got: expected.keys() <= markers_of(feed, got, found).keys(), chunks)
        words.push_sample([f"{tag} unix"], now + UNIX)
        pull_until(feed, lambda got: f"{tag} unix" in markers_of(feed, got, found), chunks)
        assert feed.simulated
        assert f"{tag}-own" not in feed.figures()["marker_streams"]
    assert {label: found[label] for label in expected} == pytest.approx(expected, abs=0.01)
    assert now < found[f"{tag} unix"] < pylsl.local_clock()
    del own


@pytest.mark.parametrize("source_ids", [("amp-1", "amp-1"), ("", ""), ("made-up-1", "made-up-2")])
def test_a_sender_that_is_killed_and_restarted_is_taken_up_again(source_ids):
    name = unique_name()
    with sender_process(name, source_id=source_ids[0]) as first, open_feed(name) as feed:
        before = pull_samples(feed, 100)
        first.kill()
        first.wait()
        while chunk := feed.pull(0.3):
            before.append(chunk)
        assert not feed.finished
        with Sender(name, source_id=source_ids[1]) as second:
            after = pull_samples(feed, 50)
        assert feed.figures()["reconnections"] == 1
    for chunks in (before, after):
        samples = joined(chunks)
        np.testing.assert_array_equal(samples, microvolts(0, samples.shape[1]).astype("float32"))
    assert [chunk for chunk in before + after if chunk.gap] == after[:1]
    assert after[0].gap == pytest.approx(second.start - before[-1].end_time - 1 / SFREQ, abs=0.02)


def test_a_sender_that_comes_back_changed_is_refused(caplog):
    name = unique_name()
    with sender_process(name) as first, open_feed(name) as feed:
        first.kill()
        pull_until(feed, lambda _: "has gone" in caplog.text)
        while feed.pull(0):
            pass
        for settings, words in (
            ({"labels": LABELS[::-1]}, "other channel names"),
            ({"nominal": 500}, "500 Hz in place of 250 Hz"),
        ):
            with Sender(name, **settings):
                assert pull_until(feed, lambda _, words=words: words in caplog.text) == []
                assert feed.pull(0.1) is None
        with Sender(name):
            assert pull_samples(feed, 1)[0].gap > 0


def test_samples_outlive_a_sender_that_ends_before_the_first_pull(caplog):
    with Sender() as sender:
        feed = open_live(InputOptions(markers=()), sender.name, wait=60)
        opened = (pylsl.local_clock() - sender.start) * SFREQ
        time.sleep(1.5)
    with closing(feed):
        samples = joined(pull_samples(feed, opened + SFREQ / 2))
    np.testing.assert_array_equal(samples, microvolts(0, samples.shape[1]).astype("float32"))


@contextmanager
def refusal(words):
    with pytest.raises(NfbError, match=words) as caught:
        yield caught


def test_two_streams_of_one_name_are_listed_and_told_apart_by_source_id():
    name = unique_name()
    with Sender(name, source_id=f"{name}-a"), Sender(name, source_id=f"{name}-b", labels=["Cz"]):
        with refusal(rf"(?s)several streams(?=.*{name}-a)(?=.*{name}-b)"):
            open_live(InputOptions(), name, wait=60)
        with refusal(rf"(?s)several streams.*{name}"):
            open_live(InputOptions(), None, wait=60)
        with open_feed(f"{name}-b") as feed:
            assert feed.layout.names == ("Cz",)


def test_without_a_name_the_only_eeg_stream_is_taken(tmp_path, monkeypatch):
    """In an LSL session of its own, where no other test's stream is seen."""
    from nfb.acquire.lsl.loopback import LOOPBACK_CONFIG

    name, config = unique_name(), tmp_path / "lsl.cfg"
    config.write_text(LOOPBACK_CONFIG.read_text().replace("[lab]", f"[lab]\nSessionID = {name}"))
    monkeypatch.setenv("LSLAPICFG", str(config))
    code = (
        "import json; from nfb.session.live_input import *; "
        "feed = open_live(InputOptions(), None, wait=60); "
        "print(json.dumps(feed.name)); feed.close()"
    )
    with sender_process(name), sender_process(f"{name}-motion", kind="Accelerometer"):
        result = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert json.loads(result.stdout) == name


def test_streams_that_cannot_serve_are_refused_with_the_cause():
    def refuse(words, settings):
        with Sender(**settings) as sender, refusal(words):
            open_live(InputOptions(markers=()), sender.name, wait=60)

    cases = {
        "1025 channels. The limit is 1024": {"labels": [f"E{n}" for n in range(1025)]},
        "The limit is 50000 Hz": {"nominal": 96_000},
        "input.sfreq": {"nominal": 0},
        "carries text": {"number_format": "string"},
        "no EEG or MEG channel": {"labels": ["AccX", "AccY"]},
    }
    with ThreadPoolExecutor(6) as pool:
        jobs = [pool.submit(refuse, *case) for case in cases.items()]
        with refusal('no stream "test-absent" appeared'):
            open_live(InputOptions(), "test-absent", wait=0.1)
    for job in jobs:
        job.result()


def test_a_second_headset_is_never_taken_in_place_of_the_first(caplog):
    caplog.set_level("INFO")
    name = unique_name()
    with (
        sender_process(name, source_id="mine") as first,
        open_feed(name) as feed,
        Sender(name, source_id="theirs"),
        closing(Finder()) as finder,
    ):
        pull_until(feed, lambda _: sum(one.header.name == name for one in finder.visible()) == 2)
        pull_samples(feed, 1.5 * SFREQ)  # by now the feed has seen it too
        first.kill()
        pull_until(feed, lambda _: "another person" in caplog.text or "is back" in caplog.text)
        assert not feed.figures()["reconnections"]
        with Sender(name, source_id="mine"):
            pull_until(feed, lambda _: feed.figures()["reconnections"])


@pytest.mark.parametrize("tag", ["xsi:type", "µV", "1st"])
def test_a_description_with_tags_that_xml_forbids_is_read(tag):
    info = pylsl.StreamInfo("amp", "EEG", 1, SFREQ, source_id="amp")
    channel = info.desc().append_child("channels").append_child("channel")
    channel.append_child_value(tag, "a < b").append_child_value("label", "Cz")
    info.desc().append_child(tag)
    assert [channel.label for channel in header_of(info).channels] == ["Cz"]


@pytest.mark.windows
def test_a_connection_that_died_without_a_word_is_renewed_with_its_markers(monkeypatch, caplog):
    """Loopback never drops packets, so the links that are open at one moment are made deaf."""
    links, deaf, opening, reading = [], set(), Link.__init__, Link.read

    def remembered(link, found):
        opening(link, found)
        links.append(link)

    def read(link, timeout):
        return time.sleep(timeout) if link in deaf else reading(link, timeout)

    monkeypatch.setattr(Link, "__init__", remembered)
    monkeypatch.setattr(Link, "read", read)
    name, found = unique_name(), {}
    cues = marker_outlet(f"{name}-cues", "string")
    with Sender(name) as sender, open_feed(name, markers=f"{name}-cues") as feed:
        pull_samples(feed, SFREQ)
        deaf.update(links)
        chunks = pull_until(feed, lambda got: any(c.gap for c in got) and len(links) >= 4)
        cues.push_sample(["after"])
        pull_until(feed, lambda got: "after" in markers_of(feed, got, found))
    assert "was dead, and is renewed" in caplog.text
    (first,) = [chunk for chunk in chunks if chunk.gap]
    number = round((first.stamps[0] - sender.start) * SFREQ)
    np.testing.assert_array_equal(first.samples[:, :1], microvolts(number, number + 1).astype("f4"))


def test_a_sender_that_only_pauses_keeps_its_connection():
    late = lambda at: (7 - at) * (1 <= at < 7)  # noqa: E731
    with Sender(late=late) as sender, open_feed(sender.name) as feed:
        chunks = pull_samples(feed, 8 * SFREQ)
        assert not feed.figures()["reconnections"]
    samples = joined(chunks)
    np.testing.assert_array_equal(samples, microvolts(0, samples.shape[1]).astype("float32"))


def test_a_rival_that_is_slow_to_answer_is_still_seen(monkeypatch):
    """As on Wi-Fi: the streams are on another host, and one is seen 1.5 s after the other."""
    monkeypatch.setattr("socket.gethostname", lambda: "elsewhere")
    name = unique_name()
    with Sender(name, source_id="near"), ThreadPoolExecutor() as pool:
        opening = pool.submit(open_live, InputOptions(markers=()), name)
        time.sleep(1.2)
        with Sender(name, source_id="far"), refusal("several streams"):
            opening.result()
