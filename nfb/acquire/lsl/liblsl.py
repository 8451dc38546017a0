"""Loading pylsl, with a clear error if its library is missing and without its log on screen."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from nfb.base.errors import NfbError

# Where liblsl looks for a lab's own configuration, after $LSLAPICFG.
_CONFIG_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_FATAL_ERRORS_ONLY = "[log]\nlevel = -3\n"


@cache
def load_pylsl() -> Any:
    """Return the pylsl module. Call this in place of importing it."""
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise NfbError(
            "liblsl, the library behind LSL streams, could not be loaded. Install it (conda "
            "install -c conda-forge liblsl, or on macOS brew install labstreaminglayer/tap/lsl), "
            f"or set PYLSL_LIB to its file. pylsl says: {str(error).splitlines()[0]}"
        ) from error
    _silence(pylsl)
    return pylsl


def config_file() -> Path | None:
    """Return the configuration file that liblsl uses, if there is one."""
    candidates = (os.environ.get("LSLAPICFG", ""), *_CONFIG_FILES)
    paths = (Path(os.path.expanduser(name)) for name in candidates if name)  # noqa: PTH111 (Path raises without a home)
    return next((path for path in paths if os.access(path, os.R_OK) and path.is_file()), None)


def _silence(pylsl: Any) -> None:
    """Hand liblsl the configuration that it would have read, with the log turned down."""
    path = config_file()
    settings = path.read_text(encoding="utf-8", errors="replace") if path else ""
    if "[log]" not in settings:
        with suppress(NotImplementedError):  # An older liblsl stays talkative.
            pylsl.set_config_content(f"{settings}\n{_FATAL_ERRORS_ONLY}")
