"""What checking a derivation finds. A page or a document shows it."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class CheckedLine:
    """One line as it was typed. ``objection`` says why it is not confirmed, or is empty.

    ``counterexample`` has the values at which it fails, if any were found.
    """

    text: str
    reason: str = ""
    objection: str = ""
    counterexample: dict[str, float] | None = None
    is_too_slow: bool = False

    @property
    def holds(self) -> bool:
        """Whether both witnesses confirmed it."""
        return not self.objection

    @property
    def message(self) -> str:
        """The objection in a sentence, with the counterexample."""
        values = [f"{name} = {x:.10g}" for name, x in (self.counterexample or {}).items()]
        place = f"at {', '.join(values)}, " if values else ""
        return f"SymPy cannot confirm the step {self.text!r}: {place}{self.objection}."


@dataclass(frozen=True)
class Derivation:
    """Lines, and the conditions under which they were checked.

    ``values`` has only the given numbers that the lines depend on.
    """

    kind: Literal["definitions", "steps", "solve"]
    lines: tuple[CheckedLine, ...]
    assumptions: tuple[str, ...] = ()
    where: dict[str, str] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)

    @property
    def holds(self) -> bool:
        """Whether every line was confirmed."""
        return all(line.holds for line in self.lines)
