"""Lists a folder without what file managers leave in it."""

from pathlib import Path

_LITTER = {
    *(".ds_store", "__macosx", ".appledouble", ".trashes", ".spotlight-v100", ".fseventsd"),
    *("thumbs.db", "desktop.ini", "$recycle.bin", "system volume information"),
}


def listed(folder: Path, pattern: str = "*") -> list[Path]:
    """Return the sorted matches of a glob pattern; none if the folder does not exist."""
    return sorted(
        path
        for path in folder.glob(pattern)
        if not any(map(_is_litter, path.relative_to(folder).parts))
    )


def _is_litter(name: str) -> bool:
    # On a stick or a share, macOS keeps the attributes of NAME in a file ._NAME.
    return name.startswith("._") or name.casefold() in _LITTER
