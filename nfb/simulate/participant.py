"""A simulated participant: EEG from a cortex that reacts to the task and can be trained."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Floats, Indices, Signal
from nfb.base import limits
from nfb.base.errors import NfbError
from nfb.head.load import load_head
from nfb.head.model import Head
from nfb.simulate.generators import MICROVOLT, make_generators
from nfb.simulate.noise import ShapedNoise, band_density, block_frequencies
from nfb.simulate.repertoire import FLOW_DELAY, STATES, WAVES
from nfb.simulate.scalp import Scalp
from nfb.simulate.slow_shifts import Electrodes, SlowShifts
from nfb.simulate.steady_state import SteadyState

DEFAULT_CAP = (
    *("Fp1", "Fp2", "AF3", "AF4", "F7", "F3", "Fz", "F4", "F8", "FC5", "FC1", "FC2", "FC6"),
    *("T7", "C3", "Cz", "C4", "T8", "CP5", "CP1", "CP2", "CP6", "P7", "P3", "Pz", "P4", "P8"),
    *("PO3", "PO4", "O1", "Oz", "O2"),
)

_LOWEST_SFREQ = 16
_SENSOR_NOISE_DENSITY = 0.06 * MICROVOLT  # per √Hz
_BLINK_VOLTS = 180 * MICROVOLT
_BLINK_SECONDS = 0.35
_BLINKS_PER_SECOND = 0.1
_SETTLING_SECONDS = 0.06
_WAVE_SPREAD_MM = 14
_EFFORT_PERIODS = np.array([6.7, 11.3, 29.0])
_GAIN_AT_FULL_EFFORT = {1: 2.4, -1: 0.0}
_COUPLING_OVER_BACKGROUND = 1.2


@dataclass(frozen=True)
class _Skill:
    response: Floats
    """(frequencies,): 1 inside the trained band."""
    mixing: Floats
    """(channels, generators): what full effort adds of each generator's activity in the band."""


@dataclass
class _Coupling:
    mixing: Floats
    """(channels, 2): what full effort adds of the rhythm at either end."""
    noise: ShapedNoise
    activity: Signal


class SimulatedParticipant:
    """Rhythms, couplings, evoked waves, 1/f background, blinks and sensor noise, on a real head.

    The samples depend on the seed and on the sample counts at which the other methods were
    called, never on how they are chunked. Any thread may call any method.

    With `couplings=False` the states `move`, `face` and `memory` leave every rhythm as at rest.
    With `drift=True` the electrodes have offsets and drift, as on a DC amplifier.
    """

    def __init__(
        self,
        *,
        channels: Sequence[str] | None = None,
        sfreq: float = 256,
        seed: int = 0,
        head: Head | None = None,
        couplings: bool = True,
        blinks: bool = True,
        drift: bool = False,
    ) -> None:
        self.head = head or load_head()
        if self.head.modality != "EEG":
            raise NfbError(f'only EEG can be simulated, and "{self.head.name}" is a head for MEG.')
        if not _LOWEST_SFREQ <= sfreq <= limits.SFREQ_HZ:
            raise NfbError(f"simulate at {_LOWEST_SFREQ} to {limits.SFREQ_HZ} Hz, not {sfreq:g}.")
        if channels is None:
            channels = self.head.channels if self.head.missing(DEFAULT_CAP) else DEFAULT_CAP
        self.layout = Layout.of_eeg(tuple(channels), sfreq)
        self.state = "rest"

        # Samples are made a second at a time. A reaction draws nothing: it mixes them again.
        self._block = round(sfreq)
        self._frequencies = block_frequencies(sfreq, self._block)
        self._random = np.random.default_rng(seed)
        self._scalp = scalp = Scalp(self.head, self.layout.names)
        self._generators = made = make_generators(scalp, self._frequencies, couplings=couplings)
        self._noise = ShapedNoise(made.amplitudes, made.drives, sfreq, self._random)
        self._mixing = scalp.lead_field @ made.moments
        self._wave_maps = [
            scalp.lead_field @ scalp.patch_moments(wave.patches, _WAVE_SPREAD_MM) for wave in WAVES
        ]
        self._steady_state = SteadyState(scalp, sfreq)
        self._slow_shifts = SlowShifts(scalp)
        self._electrodes = Electrodes(len(self._mixing), seed) if drift else None
        self._blink_map = scalp.blink_map() * _BLINK_VOLTS * blinks
        self._effort_phases = self._random.uniform(0, 2 * np.pi, len(_EFFORT_PERIODS))

        self._lock = threading.Lock()
        self._skills: dict[tuple[bytes, float, float], _Skill] = {}
        self._couplings: list[_Coupling] = []
        self._mastery = 1.0
        self._onsets: list[tuple[float, str]] = []
        self._changed_at = 0.0
        self._levels_at_change = self._target_levels()
        self._position = 0
        self._mixed: Signal | None = None
        self._draw_block()

    def generate(self, n_samples: int) -> Signal:
        """Return the next (channels, n_samples), in volts."""
        signal = np.empty((len(self._mixing), n_samples))
        with self._lock:
            done = 0
            while done < n_samples:
                if self._position == self._block_start + self._block:
                    self._draw_block()
                if self._mixed is None:
                    self._mixed = self._mix()
                part = self._mixed[:, self._position - self._block_start :][:, : n_samples - done]
                signal[:, done : done + part.shape[1]] = part
                done += part.shape[1]
                self._position += part.shape[1]
        return signal

    def react(self, state: str, *, mastery: float = 1.0) -> None:
        """Enter `state` at the next sample. A state that is not in `STATES` counts as `rest`.

        `mastery`, from 0 to 1, is how much of what was trained comes off in `regulate`, and
        how much of a slow potential.
        """
        if not 0 <= mastery <= 1:
            raise NfbError(f"mastery is from 0 to 1, not {mastery:g}.")
        with self._lock:
            if state == "regulate":
                self._mastery = mastery
            now = self._position / self.layout.sfreq
            self._levels_at_change = self._levels(np.array([now]))[:, 0]
            self._changed_at = now
            self._steady_state.react(state, now)
            self._slow_shifts.react(state, now, mastery)
            self.state = state if state in STATES else "rest"
            self._onsets.append((now, self.state))
            self._mixed = None

    def train(self, sources: Indices, band: tuple[float, float], aim: int) -> None:
        """Learn to raise (`aim` 1) or lower (-1) `band` at `sources` of `head`, in `regulate`.

        Each call adds a skill, as for the two sides of a ratio. Other states stay as they were.
        """
        if aim not in _GAIN_AT_FULL_EFFORT:
            raise NfbError(f"the aim is 1 to raise a rhythm or -1 to lower it, not {aim}.")
        low, high = band
        moments = self._scalp.around(sources)[:, None] * self._generators.moments
        margin = self._frequencies[1]
        skill = _Skill(
            response=np.clip(
                2 + np.minimum(self._frequencies - low, high - self._frequencies) / margin, 0, 1
            ),
            mixing=(_GAIN_AT_FULL_EFFORT[aim] - 1) * self._scalp.lead_field @ moments,
        )
        with self._lock:
            self._skills[np.asarray(sources, dtype=int).tobytes(), low, high] = skill
            self._mixed = None

    def couple(self, filters: Floats, band: tuple[float, float], *, directed: bool) -> None:
        """Learn to share a rhythm in `regulate` between what two spatial filters see.

        `filters` is (2, channels). If `directed`, the second follows the first.
        """
        lead_field, sfreq = self._scalp.lead_field, self.layout.sfreq
        maps = lead_field @ (filters @ lead_field).T
        background = np.linalg.norm(filters @ self._mixing[:, self._generators.n_rhythms :], axis=1)
        mixing = maps * _COUPLING_OVER_BACKGROUND * background / np.diag(filters @ maps)
        lags = np.exp(-2j * np.pi * np.outer([0, FLOW_DELAY * directed], self._frequencies))
        amplitudes = np.sqrt(band_density(self._frequencies, band)) * lags
        with self._lock:
            noise = ShapedNoise(amplitudes, np.zeros(2, int), sfreq, self._random.spawn(1)[0])
            self._couplings.append(_Coupling(mixing, noise, noise.next_block()))
            self._mixed = None

    def _draw_block(self) -> None:
        sfreq = self.layout.sfreq
        self._block_start = self._position
        self._times = (self._position + np.arange(self._block)) / sfreq
        self._activity = self._noise.next_block()
        for coupling in self._couplings:
            coupling.activity = coupling.noise.next_block()
        self._sensor_noise = self._random.standard_normal(
            (len(self._mixing), self._block), dtype=np.float32
        ) * float(_SENSOR_NOISE_DENSITY * np.sqrt(sfreq / 2))
        chance, place = self._random.random(2)
        self._blink_onset = None
        if chance < _BLINKS_PER_SECOND:
            self._blink_onset = self._times[0] + place * (self._block / sfreq - _BLINK_SECONDS)
        self._onsets = [each for each in self._onsets if each[0] > self._times[0] - 1]
        self._mixed = None

    def _target_levels(self) -> Floats:
        """Return each rhythm's gain in this state, then whether it regulates and may blink."""
        switches = [self.state == "regulate", self.state != "eyes_closed"]
        return np.concatenate([self._generators.gains[self.state], switches])

    def _levels(self, times: Floats) -> Floats:
        target = self._target_levels()
        remaining = np.exp(-np.clip((times - self._changed_at) / _SETTLING_SECONDS, 0, 100))
        return target[:, None] + np.outer(self._levels_at_change - target, remaining)

    def _mix(self) -> Signal:
        levels = self._levels(self._times)
        rhythm_gains, regulating, eyes_open = levels[:-2], levels[-2], levels[-1]

        def scaled(activity: Signal) -> Signal:
            activity = activity.astype(np.float64)
            activity[: len(rhythm_gains)] *= rhythm_gains
            return activity

        signal = self._mixing @ scaled(self._activity) + self._sensor_noise
        if regulating.max() > 1e-6:
            effort = regulating * self._mastery * self._effort()
            for skill in self._skills.values():
                signal += skill.mixing @ scaled(self._noise.filtered(skill.response)) * effort
            for coupling in self._couplings:
                signal += coupling.mixing @ coupling.activity * effort
        if self._blink_onset is not None:
            progress = np.clip((self._times - self._blink_onset) / _BLINK_SECONDS, 0, 1)
            signal += np.outer(self._blink_map, np.sin(np.pi * progress) ** 2 * eyes_open)
        self._add_waves(signal)
        self._steady_state.add(signal, self._times)
        self._slow_shifts.add(signal, self._times)
        if self._electrodes:
            self._electrodes.add(signal, self._times)
        return signal

    def _effort(self) -> Floats:
        """Return an effort that waxes and wanes between 0.2 and 1."""
        angles = 2 * np.pi * self._times[:, None] / _EFFORT_PERIODS + self._effort_phases
        return 0.6 + 0.4 * np.tanh(np.sin(angles).sum(axis=1))

    def _add_waves(self, signal: Signal) -> None:
        for onset, state in self._onsets:
            for wave, scalp_map in zip(WAVES, self._wave_maps, strict=True):
                if state in wave.microvolts:
                    shape = np.exp(-0.5 * ((self._times - onset - wave.latency) / wave.width) ** 2)
                    signal += np.outer(scalp_map, shape * wave.microvolts[state] * MICROVOLT)
