"""Turns what a classifier has learned into arrays for the model file, and back, without pickle."""

import inspect
import io
import zipfile
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from nfb.base.errors import NfbError
from nfb.classify.interface import Classifier, Fitted

_ENTRY = "@skops"
_SCHEMA = "schema.json"
_OWN_MODULE = "the plugin's own module"  # its real name changes with each edit of a plugin file
_ESTIMATORS = ("sklearn", "pyriemann")
_SCORE_FUNCTIONS = "sklearn.feature_selection"


def to_arrays(fitted: Fitted, plugin: type[Classifier]) -> dict[str, np.ndarray]:
    """Return arrays as they are, and anything else as the bytes of a skops archive."""
    if isinstance(fitted, Mapping) and all(map(_is_plain, fitted.values())):
        return {name: np.asarray(value) for name, value in fitted.items()}
    import skops.io

    try:
        archive = _renamed(skops.io.dumps(fitted), plugin.__module__, _OWN_MODULE)
    except Exception as error:
        raise NfbError(
            f"what {plugin.__name__} learns cannot be saved ({error}). Return arrays, or "
            "estimators that hold no open file, lambda or local class."
        ) from None
    arrays = {_ENTRY: np.frombuffer(archive, np.uint8)}
    from_arrays(arrays, plugin)
    return arrays


def from_arrays(arrays: dict[str, np.ndarray], plugin: type[Classifier]) -> Fitted:
    if _ENTRY not in arrays:
        return arrays
    import skops.io

    archive = _renamed(arrays[_ENTRY].tobytes(), _OWN_MODULE, plugin.__module__)
    named = skops.io.get_untrusted_types(data=archive)
    if refused := [name for name in named if not _is_trusted(name, plugin)]:
        raise NfbError(
            f"what {plugin.__name__} learns holds {', '.join(refused)}, which a model file may "
            "not name. If the plugin does use that, list it in the class attribute `trusted`; a "
            "lambda or a local class can never be stored."
        )
    try:
        return skops.io.loads(archive, trusted=named)
    except Exception as error:
        raise NfbError(f"what {plugin.__name__} learns cannot be read back: {error}") from None


def _is_plain(value: Any) -> bool:
    try:
        return not hasattr(value, "fit") and not np.asarray(value).dtype.hasobject
    except ValueError:  # a ragged list
        return False


def _is_trusted(name: str, plugin: type[Classifier]) -> bool:
    """A file must not choose what is imported or called, so the plugin's code decides."""
    if name in plugin.trusted:
        return True
    module, _, member = name.rpartition(".")
    own = module == plugin.__module__
    if not (own or module.partition(".")[0] in _ESTIMATORS):
        return False
    try:
        found = getattr(import_module(module), member)
    except (ImportError, AttributeError):
        return False
    # A module also holds all that it has imported, such as the functions of `os`.
    defined_there = getattr(found, "__module__", None) == module
    return defined_there and (own or inspect.isclass(found) or module.startswith(_SCORE_FUNCTIONS))


def _renamed(archive: bytes, old_module: str, new_module: str) -> bytes:
    old, new = (f'"__module__": "{module}"'.encode() for module in (old_module, new_module))
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as source, zipfile.ZipFile(result, "w") as target:
        if any(entry.compress_type != zipfile.ZIP_STORED for entry in source.infolist()):
            raise ValueError("a packed entry could be of any size")
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name == _SCHEMA else content)
    return result.getvalue()
