"""`nfb info`."""

import textwrap
from collections import Counter
from typing import TYPE_CHECKING, Any

from nfb.cli.input_options import InputSetOption, input_options
from nfb.cli.shared import FileArgument, JsonOption, PluginsOption, print_json

if TYPE_CHECKING:
    from nfb.acquire.recording import Recording


def info(
    file: FileArgument,
    overrides: InputSetOption = None,
    plugins: PluginsOption = None,
    json: JsonOption = False,
) -> None:
    """Show what is understood of a recording: its rate, channels, unit and events."""
    from nfb.record.open import open_recording

    summary = summarise(open_recording(file, input_options(overrides, plugins)))
    if json:
        print_json(summary)
        return
    for heading, text in _rows(summary):
        print(textwrap.fill(text, 100, initial_indent=f"{heading:<11}", subsequent_indent=" " * 11))


def summarise(recording: "Recording") -> dict[str, Any]:
    import numpy as np

    from nfb.acquire.channels.layout import BRAIN_KINDS
    from nfb.acquire.channels.scales import amplitudes, typical
    from nfb.acquire.channels.units import SI_UNITS

    layout = recording.layout
    brain = [channel for channel in layout.channels if channel.kind in BRAIN_KINDS]
    alike = np.array(layout.kinds) == brain[0].kind
    middle, reach = recording.n_samples // 2, round(10 * layout.sfreq)
    signal = recording.signal(max(0, middle - reach), min(recording.n_samples, middle + reach))
    amplitude = typical(amplitudes(signal[alike], layout.sfreq))
    return {
        "name": recording.name,
        "modality": layout.modality,
        "simulated": recording.simulated,
        "sfreq": layout.sfreq,
        "n_samples": recording.n_samples,
        "duration": recording.duration,
        "channels": list(layout.names),
        "renamed": {c.label: c.name for c in brain if c.label != c.name},
        "set_aside": {c.name: c.kind for c in layout.channels if c.kind not in BRAIN_KINDS},
        "bad_channels": list(recording.bads),
        "amplitude": amplitude if np.isfinite(amplitude) else None,
        "unit": SI_UNITS[brain[0].kind],
        "events": dict(sorted(Counter(event.label for event in recording.events).items())),
        "gaps": [index / layout.sfreq for index in recording.gaps],
    }


def _rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    from nfb.acquire.channels.declared import list_some
    from nfb.acquire.channels.units import format_amplitude

    length = f"{summary['duration']:.1f} s, {summary['n_samples']:,} samples"
    size, events = summary["amplitude"], summary["events"].items()
    rows = [
        ("Recording", summary["name"] + " (simulated)" * summary["simulated"]),
        ("Length", f"{length} at {summary['sfreq']:g} Hz"),
        (summary["modality"], f"{len(summary['channels'])}: {', '.join(summary['channels'])}"),
        ("Renamed", list_some([f"{old} to {new}" for old, new in summary["renamed"].items()], 6)),
        (
            "Set aside",
            list_some([f"{name} ({kind})" for name, kind in summary["set_aside"].items()]),
        ),
        ("Marked bad", ", ".join(summary["bad_channels"])),
        ("Amplitude", f"about {format_amplitude(size, summary['unit'])}" if size else "flat"),
        ("Events", list_some([f"{n} of {label[:40]!r}" for label, n in events], 30)),
        ("Breaks", list_some([f"at {seconds:.2f} s" for seconds in summary["gaps"]])),
    ]
    return [(heading, text or "none") for heading, text in rows if text or heading == "Events"]
