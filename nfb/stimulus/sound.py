"""Tones through the default sound device, placed to the sample on the LSL clock.

PsychoPy's `Sound` plays finished clips, so it has no tone whose pitch glides with the signal. Its
sounddevice backend also tells neither when a sound began nor of underruns, and compares the time
asked for with a driver's clock that may be another one. So this uses sounddevice directly.
"""

import logging
import math
import threading
import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from nfb.arrays import Floats
from nfb.base.errors import NfbError
from nfb.stimulus.cue import Tone

log = logging.getLogger(__name__)

_LATENCY_SECONDS = 0.04  # enough for the mixer to get its turn while a frame is drawn
_EDGE_SECONDS = 0.005
_GLIDE_SECONDS = 0.04
_MOST_AHEAD_SECONDS = 0.5
_LATEST_CALL_SECONDS = 0.1
_NOTICEABLE_SECONDS = 0.1
_SILENT = 1e-5
HUM_DELAY = _LATENCY_SECONDS + _GLIDE_SECONDS
"""The seconds by which the sound trails a call of `hum`."""


@dataclass
class Voice:
    """A tone that waits for its time, or is sounding."""

    samples: Floats
    due: float
    onset: float = math.nan
    """When its first sample reaches the device's output; known once `started` is set."""
    started: threading.Event = field(default_factory=threading.Event)
    cancelled: bool = False
    played: int = 0


@dataclass
class _Hum:
    now: tuple[float, float] = (440.0, 0.0)
    """Its pitch and volume."""
    target: tuple[float, float] = (440.0, 0.0)
    phase: float = 0.0

    @property
    def silent(self) -> bool:
        return max(self.now[1], self.target[1]) < _SILENT

    def render(self, n_samples: int, rate: float) -> Floats:
        if self.silent:
            return np.zeros(n_samples)
        left = np.exp(-np.arange(1, n_samples + 1) / (rate * _GLIDE_SECONDS))
        hertz, volume = (
            target + (value - target) * left
            for value, target in zip(self.now, self.target, strict=True)
        )
        phase = self.phase + np.cumsum(hertz) * (2 * np.pi / rate)
        self.now, self.phase = (hertz[-1], volume[-1]), phase[-1] % (2 * np.pi)
        return volume * np.sin(phase)


class Mixer:
    """Sums tones and steady hums into blocks of samples."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self._voices: list[Voice] = []
        self._hums: dict[Hashable, _Hum] = {}

    @property
    def sounding(self) -> bool:
        """Whether a tone or a hum is under way."""
        return any(voice.played for voice in list(self._voices)) or not all(
            hum.silent for hum in list(self._hums.values())
        )

    def play(self, tone: Tone, due: float) -> Voice:
        """Start `tone` at the time `due`, or as soon after it as can be."""
        times = np.arange(round(tone.seconds * self.rate)) / self.rate
        edges = np.clip(np.minimum(times, tone.seconds - times) / _EDGE_SECONDS, 0, 1)
        voice = Voice(tone.volume * edges * np.sin(2 * np.pi * tone.hertz * times), due)
        self._voices.append(voice)
        return voice

    def hum(self, hertz: float, volume: float, owner: Hashable = None) -> None:
        """Glide a steady tone to this pitch and volume. Each `owner` has one."""
        if owner not in self._hums:
            self._hums[owner] = _Hum()
        self._hums[owner].target = (hertz, volume)

    def render(self, n_samples: int, heard: float) -> Floats:
        """Return the next block, whose first sample will be heard at the time `heard`."""
        block = np.zeros(n_samples)
        for hum in list(self._hums.values()):
            block += hum.render(n_samples, self.rate)
        for voice in list(self._voices):
            start = 0 if voice.played else max(round((voice.due - heard) * self.rate), 0)
            if not voice.played and voice.cancelled:
                self._voices.remove(voice)
            elif start < n_samples:
                if not voice.played:
                    voice.onset = heard + start / self.rate
                    voice.started.set()
                part = voice.samples[voice.played : voice.played + n_samples - start]
                block[start : start + len(part)] += part
                voice.played += len(part)
                if voice.played == len(voice.samples):
                    self._voices.remove(voice)
        return np.clip(block, -1, 1)


class Speaker(Mixer):
    """A mixer that feeds the default sound device."""

    def __init__(self) -> None:
        from pylsl import local_clock

        self.underruns = 0
        """How often the device ran out of samples in the middle of a sound."""
        self._warned = False
        self._clock = local_clock
        self._ahead, self._last_call = 0.0, local_clock()
        self._clock_offset = math.nan
        try:
            import sounddevice

            device = sounddevice.query_devices(kind="output")
            super().__init__(device["default_samplerate"])
            self._stream = sounddevice.OutputStream(
                self.rate,
                channels=min(2, device["max_output_channels"]),
                latency=_LATENCY_SECONDS,
                callback=self._fill,
            )
            self.latency: float = self._stream.latency
            self._stream.start()
        except Exception as error:  # the library, the host and the driver each raise their own
            raise NfbError(f"no sound device could be opened ({error}).") from None

    def play(self, tone: Tone, due: float) -> Voice:
        self._clock_offset = self._clock() - self._stream.time
        return super().play(tone, due)

    def warn_if_slow(self) -> None:
        """Say so if feedback by ear would be noticeably later than its stated delay."""
        if self.latency > _NOTICEABLE_SECONDS:
            log.warning(
                "The sound device is %.0f ms late, of which the stated delay counts %.0f. Wired "
                "headphones are quicker than wireless ones.",
                *(1e3 * self.latency, 1e3 * _LATENCY_SECONDS),
            )

    def warn_of_underruns(self) -> None:
        """Say so once. The driver's own thread has no time for that."""
        if self.underruns and not self._warned:
            self._warned = True
            log.warning(
                "The sound broke up, as the computer was too busy. Close other programs. The "
                "report counts how often it happened."
            )

    def _heard(self, now: float, seconds: float, timing: Any) -> float:
        """Return when a block of so many seconds, for which the driver now calls, will be heard."""
        called = timing.currentTime + self._clock_offset  # before any wait for the interpreter
        if not 0 <= now - called < _LATEST_CALL_SECONDS:
            called = now
        ahead = timing.outputBufferDacTime - timing.currentTime
        # Some drivers give no time, or one that leaves out the latency which they state.
        whole = max(self.latency - seconds, self.latency / 2) <= ahead < self.latency + 1
        return called + (ahead if whole else self.latency)

    def _fill(self, output: Any, n_samples: int, timing: Any, status: Any) -> None:
        now, seconds = self._clock(), n_samples / self.rate
        if status.output_underflow and self.sounding:
            self.underruns += 1
        heard = self._heard(now, seconds, timing)
        output[:] = self.render(n_samples, heard)[:, np.newaxis]
        # A dummy device takes samples as fast as they come, which would use up a whole core.
        self._ahead = max(self._ahead + seconds - 1.01 * (now - self._last_call), 0.0)
        self._last_call = now
        if self._ahead > _MOST_AHEAD_SECONDS:
            time.sleep(seconds)


@cache
def speaker() -> Speaker | None:
    """Return this process's speaker, or None if the machine has no sound."""
    try:
        return Speaker()
    except NfbError:
        return None
