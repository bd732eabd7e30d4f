"""Compartment models declared as flows, for the book *HIV in Indonesia*."""

import sys
from importlib import import_module

import lazy_loader

from hivlib.old_names import MOVED, MOVED_TO_PUBLISH, OldNames

sys.meta_path.insert(0, OldNames())

# The public names are listed in __init__.pyi. Each module loads when it is first used.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name in MOVED or f"hivlib.{name}" in MOVED_TO_PUBLISH:
        return import_module(f"hivlib.{name}")
    return _public(name)
