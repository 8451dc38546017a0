"""What every plugin has: parameters, validated before anything starts."""

from abc import ABC
from typing import Any

from nfb.base.options import Options


class Plugin(ABC):
    """A small class with a nested pydantic model, `Params`. Its docstring is its help text.

    Keep heavy imports inside methods: `nfb check` imports every plugin that a protocol names.
    Annotate `params: Params` in a subclass to let a type checker see its own parameters.
    """

    class Params(Options):
        pass

    params: Any

    def __init__(self, params: Options | None = None, /, **values: Any) -> None:
        self.params = params if params is not None else self.Params(**values)
