"""EEG neurofeedback and brain-computer interfaces that work on the cortex.

The public API is the names below, and those of the modules among them. It keeps working in later
releases; every other module may change.
"""

import lazy_loader

# __init__.pyi lists the names. Each is imported on first use, so that the command starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
