"""Keeping LSL's search for streams on this machine."""

import os
from pathlib import Path

from nfb.base.errors import NfbError

LOOPBACK_CONFIG = Path(__file__).parents[1] / "data" / "loopback.cfg"


def keep_lsl_on_loopback() -> None:
    """Make this process and its children look for streams on this machine only.

    Call it before the first use of LSL, which reads its configuration once.
    """
    if not LOOPBACK_CONFIG.is_file():
        # LSL would fall back to multicast without a word.
        raise NfbError(f"{LOOPBACK_CONFIG} is missing. Install nfb again.")
    os.environ["LSLAPICFG"] = str(LOOPBACK_CONFIG)
