"""The models that come with nfb."""

from importlib.resources import files
from pathlib import Path

from nfb.base.listing import listed


def shipped_models() -> dict[str, Path]:
    folder = Path(str(files("nfb_protocols"))) / "data"
    return {path.stem: path for path in listed(folder, "*.model")}
