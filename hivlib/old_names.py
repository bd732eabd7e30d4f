"""Import paths of earlier releases, which lead to the modules' present places.

Nothing is imported until its old path is used, so a notebook never loads ``hivlib_publish``.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

# Both paths lie within hivlib.
MOVED = {
    "algebra": "core.algebra",
    "expressions": "core.expressions",
    "model": "core.model",
    "typesetting": "core.typesetting",
    "values": "core.values",
    "ensemble": "solve.ensemble",
    "sbml": "solve.sbml",
    "simulation": "solve.simulation",
    "stepper": "solve.stepper",
    "equilibrium": "analysis.equilibrium",
    "reproduction": "analysis.reproduction",
    "roots": "analysis.roots",
    "sensitivity": "analysis.sensitivity",
    "datasets": "tables.datasets",
    "diagram": "view.diagram",
    "explorer": "view.explorer",
    "explorer.controls": "view.explorer.controls",
    "explorer.translation": "view.explorer.translation",
    "explorer.widget": "view.explorer.widget",
    "figures": "view.figures",
    "page": "view.page",
    "ledger": "claims.ledger",
    "view.catalogue": "view.old_matcher",
}
MOVED_TO_PUBLISH = {
    "hivlib.edition": "hivlib_publish.copies",
    "hivlib.editions": "hivlib_publish",
    "hivlib.editions.cells": "hivlib_publish.cells",
    "hivlib.editions.copies": "hivlib_publish.copies",
    "hivlib.editions.faults": "hivlib_publish.translation.faults",
    "hivlib.editions.passages": "hivlib_publish.translation.passages",
    "hivlib.editions.plain": "hivlib_publish.plain",
    "hivlib.editions.translated": "hivlib_publish.translation.translator",
}
# Single names that left a module which is still there.
MOVED_NAMES = {"hivlib.view.language.edition_folder": "hivlib_publish.addresses"}


def present_path(old: str) -> str | None:
    """Where the module of a released path is now, or None if it has not moved."""
    package, _dot, rest = old.partition(".")
    if package == "hivlib" and rest in MOVED:
        return f"hivlib.{MOVED[rest]}"
    if package == "publish" and rest and rest != "hivlib_publish" and _is_our_checkout():
        return f"hivlib_publish.{rest}"
    return MOVED_TO_PUBLISH.get(old)


def _is_our_checkout() -> bool:
    """A reader may have a package of her own that is called ``publish``."""
    return getattr(sys.modules.get("publish"), "FORWARDS_TO", None) == "hivlib_publish"


def moved_attribute(module: str, name: str) -> Any:
    """For a module's ``__getattr__``: a name that it once had."""
    old = f"{module}.{name}"
    if old in MOVED_NAMES:
        return getattr(import_module(MOVED_NAMES[old]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class OldNames(MetaPathFinder, Loader):
    """Makes an old path give the very module that the new one does, and not a second copy."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        path = present_path(name)
        present = find_spec(path) if path else None
        if present is None:
            return None
        is_package = present.submodule_search_locations is not None
        return ModuleSpec(name, self, origin=present.origin, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(present_path(module.__name__)))

    def get_code(self, name: str) -> CodeType:
        """What ``python -m`` runs."""
        present: Any = find_spec(str(present_path(name)))
        return present.loader.get_code(present.name)
