"""Putting off the import of modules that dependencies load and a solve does not use."""

import importlib
import importlib.util
import sys

# SciPy copies every attribute of NumPy, which imports these.
_UNUSED_BY_SOLVES = ("f2py", "testing", "polynomial", "fft", "ctypeslib", "char")


def defer_imports() -> None:
    """Each of these subpackages of NumPy is then loaded when one of its names is first read."""
    numpy = importlib.import_module("numpy")
    for short in _UNUSED_BY_SOLVES:
        name = f"numpy.{short}"
        if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, short, module)
