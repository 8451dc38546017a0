"""`nfb doctor`."""

import os
import platform
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from nfb.base.errors import NfbError
from nfb.cli.input_options import InputSetOption, input_options
from nfb.cli.shared import JsonOption, PluginsOption, print_json, with_device
from nfb.cli.streams import DEVICES_HINT, NOTHING_FOUND

if TYPE_CHECKING:
    from nfb.acquire.channels.layout import Layout
    from nfb.acquire.feed import Chunk
    from nfb.acquire.options import InputOptions

_PROBE_SECONDS = 120
_ANSWER = "answer: "
# Drivers can crash or hang, so each of these runs in a process of its own.
_WINDOW_PROBE = f"""
from psychopy import visual
from pyglet.gl import gl_info
window = visual.Window((200, 200), checkTiming=False)
window.flip()
print({_ANSWER!r} + f"PsychoPy drew with {{gl_info.get_renderer()}}, {{gl_info.get_version()}}")
"""
_SOUND_PROBE = f"""
import sounddevice
from nfb.stimulus.sound import Speaker
Speaker()
print({_ANSWER!r} + sounddevice.query_devices(kind="output")["name"])
"""
_MONITOR_PROBE = f"""
from PyQt6 import QtCore, QtWidgets
application = QtWidgets.QApplication([])
print({_ANSWER!r} + f"Qt {{QtCore.qVersion()}} on {{application.platformName()}}")
"""
_LINUX_MONITOR_ADVICE = " On Debian or Ubuntu, install libxcb-cursor0 libxkbcommon-x11-0 libegl1."
_LINUX_WINDOW_ADVICE = " On Debian or Ubuntu, install libgl1 libgl1-mesa-dri libglu1-mesa."
_LINUX_SOUND_ADVICE = " On Debian or Ubuntu, install libportaudio2."


@dataclass(frozen=True)
class Finding:
    name: str
    status: Literal["ok", "warning", "missing"]
    text: str
    details: list[dict[str, Any]] = field(default_factory=list)


def doctor(
    stream: Annotated[
        str | None, typer.Option(metavar="NAME", help="Also check this stream and its electrodes.")
    ] = None,
    device: Annotated[
        str | None, typer.Option(metavar="NAME", help="Also check this device and its electrodes.")
    ] = None,
    seconds: Annotated[
        float, typer.Option(min=1, max=600, help="How long to listen to the stream or device.")
    ] = 5,
    overrides: InputSetOption = None,
    plugins: PluginsOption = None,
    json: JsonOption = False,
) -> None:
    """Check what a session needs: LSL, a screen, OpenGL, sound, and an input's electrodes."""
    options = input_options(with_device(device, stream, overrides), plugins)
    with ThreadPoolExecutor() as pool:
        machine = [
            pool.submit(check)
            for check in (partial(_inputs, plugins or []), _screen, _monitor, _sound)
        ]
        findings = [_software(), *(finding for job in machine for finding in job.result())]
    if stream is not None or options.device:
        findings += _stream(stream, seconds, options)
    if json:
        print_json([asdict(finding) for finding in findings])
        return
    for finding in findings:
        print(f"{finding.status:<8} {finding.name:<11} {finding.text}")
        cells = [f"{d['channel']:<8}{d['reading']:>12}  {d['verdict']:<8}" for d in finding.details]
        for start in range(0, len(cells), 3):
            print(" " * 9 + "".join(cells[start : start + 3]).rstrip())


def _software() -> Finding:
    from importlib.metadata import version

    python = f"Python {platform.python_version()} on {platform.system()}"
    return Finding("nfb", "ok", f"version {version('cortical-nfb')}, {python}")


def _inputs(plugins: list[Path]) -> list[Finding]:
    from nfb.acquire.lsl.liblsl import config_file, load_pylsl
    from nfb.session.live_input import find_inputs

    try:
        major, minor = divmod(load_pylsl().library_version(), 100)
    except NfbError as error:
        return [Finding("liblsl", "missing", str(error))]
    configured = f", configured by {path}" if (path := config_file()) else ""
    library = Finding("liblsl", "ok", f"version {major}.{minor}{configured}")
    found = find_inputs(None, plugins)
    headers = [header for header, is_stream in found if is_stream]
    plugged = [f"{one.name} on {one.source_id}" for one, is_stream in found if not is_stream]
    seen = f"It may be {' or '.join(plugged)}." if plugged else f"No dongle is seen. {DEVICES_HINT}"
    others = f"None of the {len(headers)} streams is of type EEG or MEG. See `nfb streams`."
    streams = Finding("streams", "warning", others if headers else NOTHING_FOUND)
    if signals := [str(header) for header in headers if header.is_brain]:
        streams = Finding("streams", "ok", f"{', '.join(signals)}.")
    return [library, streams, Finding("devices", "ok", seen)]


def _screen() -> list[Finding]:
    from nfb.stimulus.screen import has_display

    if not has_display():
        return [
            Finding("display", "missing", "There is no screen, so sessions need --headless."),
            Finding("OpenGL", "missing", "It cannot be tried without a screen."),
        ]
    display = Finding("display", "ok", os.environ.get("DISPLAY", "the desktop"))
    worked, text = _probe(_WINDOW_PROBE)
    if not worked:
        advice = _LINUX_WINDOW_ADVICE if sys.platform == "linux" else " Update the graphics driver."
        return [display, Finding("OpenGL", "missing", f"No window opened: {text}.{advice}")]
    if any(word in text.lower() for word in ("llvmpipe", "softpipe", "software", "gdi generic")):
        text += ". Without a graphics card, the timing of stimuli is not exact."
        return [display, Finding("OpenGL", "warning", text)]
    return [display, Finding("OpenGL", "ok", text)]


def _monitor() -> list[Finding]:
    from nfb.stimulus.screen import has_display

    if not has_display():
        return []
    worked, text = _probe(_MONITOR_PROBE)
    if worked:
        return [Finding("monitor", "ok", text)]
    advice = "Sessions run without it." + _LINUX_MONITOR_ADVICE * (sys.platform == "linux")
    return [Finding("monitor", "missing", f"Qt did not start: {text}. {advice}")]


def _sound() -> list[Finding]:
    worked, text = _probe(_SOUND_PROBE)
    if worked:
        return [Finding("sound", "ok", text)]
    advice = "Only tones need it. Connect loudspeakers or headphones."
    advice += _LINUX_SOUND_ADVICE * (sys.platform == "linux")
    return [Finding("sound", "missing", f"{text[:1].upper()}{text[1:]}. {advice}")]


def _probe(code: str) -> tuple[bool, str]:
    """Run `code` in a new process. Return whether it answered, and its answer or its error."""
    try:
        result = subprocess.run(
            [sys.executable, "-u", "-c", f"{code}\nimport os; os._exit(0)"],
            env={**os.environ, "PSYCHOPYNOPACKAGES": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PROBE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return False, f"it hung for {_PROBE_SECONDS} s"
    for line in result.stdout.splitlines():
        if line.startswith(_ANSWER):
            return True, line.removeprefix(_ANSWER)
    errors = [line for line in result.stderr.splitlines() if "Error" in line or "Exception" in line]
    cause = errors[-1].split(": ", 1)[-1] if errors else f"it crashed with code {result.returncode}"
    return False, cause.rstrip(".")


def _stream(name: str | None, seconds: float, options: "InputOptions") -> list[Finding]:
    from nfb.session.live_input import open_live

    chunks = []
    with closing(open_live(options, name, wait=5)) as feed:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if chunk := feed.pull(0.1):
                chunks.append(chunk)
        figures, layout = feed.figures(), feed.layout
    line = "device" if name is None else "stream"
    title = f'"{feed.name}" ({layout.modality}, {len(layout.names)} channels, {layout.sfreq:g} Hz)'
    if figures["samples"] < layout.sfreq / 2:
        return [Finding(line, "missing", f"{title} sends hardly any samples.")]
    off_rate = abs(figures["measured_sfreq"] / layout.sfreq - 1) > 0.02
    text = (
        f"{title}{', simulated' * feed.simulated}: measured {figures['measured_sfreq']:.1f} "
        f"Hz, {figures['gaps']} gaps, timed by {figures['timed_by']}."
    )
    flow = Finding(line, "warning" if off_rate or figures["gaps"] else "ok", text)
    return [flow, *_positions(layout), _electrodes(layout, chunks)]


def _positions(layout: "Layout") -> list[Finding]:
    from nfb.acquire.channels.declared import list_some
    from nfb.acquire.channels.labels import ELECTRODES

    if layout.modality != "EEG":
        return []
    if unplaced := [name for name in layout.names if name not in ELECTRODES]:
        advice = "Source imaging needs input.channels, input.cap or a file of positions."
        return [Finding("positions", "warning", f"Unknown for {list_some(unplaced)}. {advice}")]
    return [Finding("positions", "ok", "Every channel has a 10-05 name.")]


def _electrodes(layout: "Layout", chunks: "list[Chunk]") -> Finding:
    import numpy as np

    from nfb.acquire.channels.declared import list_some
    from nfb.acquire.channels.units import SI_UNITS, format_amplitude
    from nfb.clean.channels import judge_channels

    signal = layout.to_si(np.hstack([chunk.samples for chunk in chunks]))
    qualities = judge_channels(signal, layout.sfreq, layout.kinds)
    details = [
        {
            "channel": name,
            "verdict": quality.verdict,
            "amplitude": quality.amplitude,
            "reading": format_amplitude(quality.amplitude, SI_UNITS[kind]),
        }
        for name, kind, quality in zip(layout.names, layout.kinds, qualities, strict=True)
    ]
    bad = [f"{row['channel']} is {row['verdict']}" for row in details if row["verdict"] != "good"]
    text = f"{list_some(bad)}." if bad else f"All {len(details)} are good."
    return Finding("electrodes", "warning" if bad else "ok", text, details)
