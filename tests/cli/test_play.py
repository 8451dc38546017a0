import subprocess
import sys
from contextlib import closing

import numpy as np

from nfb.acquire.options import InputOptions
from nfb.session.live_input import open_live
from tests.acquire.senders import SFREQ, joined, microvolts, pull_samples, unique_name


def write(path, numbers, marked, names="Fc5.,EEG T3,O1,O2"):
    rows = (
        f"{n / SFREQ},{','.join(map(str, microvolts(n, n + 1)[:, 0]))},{marked.get(n, '')}\n"
        for n in numbers
    )
    path.write_text(f"time,{names},marker\n{''.join(rows)}")
    return path


def test_files_arrive_in_a_row_with_their_markers_and_breaks(tmp_path):
    numbers = [*range(250), *range(350, 600)]
    first = write(tmp_path / "first.csv", numbers, {10: "play left", 400: "play right"})
    second = write(tmp_path / "second.csv", range(250), {5: "play again"})
    name = unique_name()
    command = [sys.executable, "-m", "nfb", "play", first, second, "--name", name, "--wait"]
    with subprocess.Popen([*command, "--loop"]) as player:
        try:
            with closing(open_live(InputOptions(), name, wait=60)) as feed:
                chunks = pull_samples(feed, 800)
                markers = feed.take_markers()
        finally:
            player.kill()
    assert feed.layout.names == ("FC5", "T7", "O1", "O2")
    expected = microvolts(0, 600)[:, [*numbers, *range(250), *range(50)]]
    np.testing.assert_allclose(
        feed.layout.to_si(joined(chunks))[:, :800], expected * 1e-6, atol=1e-11
    )
    assert [round(chunk.gap * SFREQ) for chunk in chunks if chunk.gap] == [100]
    start = chunks[0].stamps[0] + chunks[0].clock_offset
    placed = [
        (round((marker.time - start) * SFREQ), marker.label)
        for marker in markers
        if marker.label.startswith("play ")
    ]
    assert placed[:3] == [(10, "play left"), (400, "play right"), (605, "play again")]


def test_it_ends_by_itself_and_refuses_files_that_differ(nfb, tmp_path):
    first = write(tmp_path / "first.csv", range(50), {})
    assert "4 channels at 250 Hz" in nfb("play", first, "--name", unique_name()).stderr
    other = write(tmp_path / "other.csv", range(50), {}, names="F3,F4,O1,O2")
    assert "other.csv cannot follow first.csv" in nfb("play", first, other, code=2).stderr
