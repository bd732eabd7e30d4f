"""Chains of algebra that are typeset as written, and confirmed by two witnesses."""

from hivlib.claims.derivations.algebra import Algebra
from hivlib.claims.derivations.checker import Checker

__all__ = ["Algebra", "Checker"]
