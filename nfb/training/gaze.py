"""Whether a model's score needs the channels by the eyes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nfb.base.errors import NfbError
from nfb.protocol.model import Protocol
from nfb.training.eyes import near_eyes
from nfb.training.labels import classifier_of
from nfb.training.validation import Validation

_MOST_LOSS = 0.05


@dataclass(frozen=True)
class Gaze:
    channels: list[str]
    """Those by the eyes."""
    reads_them: bool
    roc_auc_with: float
    roc_auc_without: float

    @property
    def needs_eyes(self) -> bool:
        return self.reads_them and self.roc_auc_with - self.roc_auc_without > _MOST_LOSS

    def __str__(self) -> str:
        verdict = "the score holds without them"
        if not self.reads_them:
            verdict = "the model does not read them"
        elif self.needs_eyes:
            verdict = "the model depends on them"
        return (
            f"ROC-AUC {self.roc_auc_without:.2f} without the {len(self.channels)} channels by the "
            f"eyes, {self.roc_auc_with:.2f} with them: {verdict}"
        )


def check_gaze(
    validation: Validation,
    roc_auc: float,
    protocol: Protocol,
    again: Callable[[Protocol], Validation],
) -> Gaze | None:
    """Cross-validate the other way too. None without such channels, or with too few others."""
    windows, options = validation.windows, classifier_of(protocol)
    near = near_eyes(windows.layout.names) & windows.good
    if not near.any():
        return None
    turned = options.model_copy(update={"near_eyes": not options.near_eyes})
    try:
        other = again(protocol.model_copy(update={"classifier": turned}))
        other_auc = other.mean_auc(windows.classes, other.held_out().probabilities)
    except NfbError:
        return None
    aucs = (roc_auc, other_auc) if options.near_eyes else (other_auc, roc_auc)
    return Gaze(np.array(windows.layout.names)[near].tolist(), options.near_eyes, *aucs)
