"""Components as a source model holds them, so that a later session can apply them again."""

import logging
import zipfile
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

import numpy as np

from nfb import NfbError, SourceSetup
from nfb.arrays import Floats, Indices
from nfb.imaging import channel_rows, channel_scales, unitless
from nfb.numerics import adapt_filters

log = logging.getLogger(__name__)

FORMAT = 1
_PREFIX = "unmixing."


@dataclass(frozen=True, eq=False)
class Components:
    """All the components of one fit, kept or not, over the channels that took part in it.

    The channels are in units of `channel_scales`, which keeps different kinds comparable.
    """

    channels: np.ndarray
    kinds: np.ndarray
    filters: Floats
    """(components, channels), for the channels as recorded: they include the reference."""
    patterns: Floats
    """(channels, components)."""
    covariance: Floats
    """(channels, channels), of the calibration; large along whatever its projector removed."""
    conditions: np.ndarray
    """The names of the parts of the calibration that have a spectrum of their own."""
    frequencies: Floats
    spectra: Floats
    """(components, conditions, frequencies), per Hz."""
    kept: Indices
    """The components that are the model's ROIs."""
    dipole_positions: Floats
    """(components, 3) in metres; NaN where no dipole was fitted."""
    dipole_fits: Floats
    """(components,): the share of each map that its dipole explains; NaN likewise."""
    dipole_regions: np.ndarray
    """(components,): the atlas region of each dipole; empty likewise."""
    sensor_positions: Floats
    """(channels, 3) in metres; NaN where no head model was used."""

    def reordered(self, order: Indices) -> Self:
        per_component = ("filters", "spectra", "dipole_positions", "dipole_fits", "dipole_regions")
        changes = {name: getattr(self, name)[order] for name in per_component}
        return replace(self, patterns=self.patterns[:, order], **changes)

    def rows_in(self, setup: SourceSetup) -> Indices:
        """Return where the components' channels are among the input's, or refuse the input."""
        rows = channel_rows(self.channels.tolist(), setup.channels)
        if (rows < 0).any():
            raise NfbError(
                f"the saved unmixing needs channels that this input lacks: "
                f"{', '.join(self.channels[rows < 0])}. Use the same cap, or leave out `unmixing` "
                "to fit a new one.",
                key="unmixing",
            )
        return rows

    def filters_for(self, setup: SourceSetup) -> Floats:
        """Return (components, channels) for the input's channels, in SI, after its projector."""
        rows, scales = self.rows_in(setup), channel_scales(setup.kinds)
        projector = unitless(setup.projector, setup.kinds)
        wanted = np.zeros((len(self.filters), len(scales)))
        wanted[:, rows] = self.filters
        filters = wanted @ np.linalg.pinv(projector, rtol=1e-6)
        if np.abs(filters @ projector - wanted).max() > 1e-6 * np.abs(wanted).max():
            log.warning(
                "The bad channels or the cleaning differ from those of the saved unmixing. Its "
                "components are estimated from the channels as they are now."
            )
            covariance = np.eye(len(scales)) * np.diag(self.covariance).mean()
            covariance[np.ix_(rows, rows)] = self.covariance
            filters = adapt_filters(wanted, covariance, projector)
        return filters / scales

    def to_details(self) -> dict[str, np.ndarray]:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays["format"] = np.array(FORMAT)
        return {_PREFIX + name: values for name, values in arrays.items()}

    @classmethod
    def from_details(cls, details: dict[str, np.ndarray]) -> Self | None:
        """Return the components in a source model's details, or None if it has none."""
        if _PREFIX + "format" not in details:
            return None
        if details[_PREFIX + "format"] > FORMAT:
            raise NfbError("a newer nfb wrote it. Upgrade to read it.")
        return cls(**{field.name: details[_PREFIX + field.name] for field in fields(cls)})

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read an operator file of a session, or the last one in a session folder."""
        if path.is_dir():
            stored = sorted(path.glob("operators/*.npz"))
            if not stored:
                raise NfbError(f"{path} is no session folder: it has no operators.", key="unmixing")
            path = stored[-1]
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file) as arrays:
                found = cls.from_details(
                    {name.removeprefix("details."): arrays[name] for name in arrays}
                )
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise NfbError(
                f"{path} cannot be read as an unmixing: {error}", key="unmixing"
            ) from None
        if found is None:
            raise NfbError(
                f"{path} holds no unmixing. Give a session whose sources were ica, mvarica or "
                "cspvarica, and which got to the end of its baseline.",
                key="unmixing",
            )
        return found
