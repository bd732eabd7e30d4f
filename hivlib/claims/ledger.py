"""The ledger: a chapter computes each verdict, and the claims file says what is expected."""

import html
from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from hivlib.claims.files import (
    VERDICTS,
    Claim,
    agrees,
    flatten,
    has_decimal_comma,
    is_numeric,
    read_claims,
    tally,
)
from hivlib.claims.strictness import DriftError, is_strict
from hivlib.core.algebra import same_formula
from hivlib.core.expressions import latex, parse
from hivlib.core.formatting import number
from hivlib.core.messages import Message, joined
from hivlib.core.values import refuse_unknown
from hivlib.view.language import Said, say, say_plural
from hivlib.view.page import Fold, show_html
from hivlib.view.text import inline_html


class Ledger:
    """Checks a paper's claims one by one, and shows each verdict as it is reached.

    :param paper: The name of one of the book's claims files, or the path of a file.
    :param strict: Whether a changed verdict or pinned value raises ``DriftError``. Then
        ``report`` also raises it for a claim that was never checked.

    >>> import hivlib as hiv
    >>> from pathlib import Path
    >>> _ = Path("example.toml").write_text('''
    ... [[claim]]
    ... where = "Section 3"
    ... id = "r0"
    ... printed = "2.5"
    ... verdict = "reproduced"
    ... ''')
    >>> claims = hiv.Ledger("example.toml")
    >>> claims.number("r0", 0.3 / 0.12)
    <...>
    >>> claims.so_far
    '1 reproduced'
    """

    def __init__(self, paper: str | Path, strict: bool = False) -> None:
        self.claims = {claim.id: claim for claim in read_claims(paper)}
        self.strict = is_strict(strict)
        self.verdicts: dict[str, str] = {}
        self.changed: set[str] = set()
        self._reason_shown = ""
        self._fold = Fold(_summary)

    def number(self, id: str, value: Any, mended: Any = None) -> None:
        """Check a printed number, or a list of them, to one unit of the last printed digit.

        :param id: The claim's id in the file.
        :param value: What we compute from the paper as it is printed.
        :param mended: What we compute once the error named in the claim's note is corrected.
            If only this agrees, the verdict is "corrected".

        >>> import hivlib as hiv
        >>> claims = hiv.Ledger("sitr")
        >>> sitr = hiv.papers.sitr
        >>> claims.number("r0", hiv.r0(sitr.model, sitr.parameters))
        <...>
        >>> claims.verdicts
        {'r0': 'reproduced'}
        """
        claim = self._claim(id, "number")
        printed, once_mended = [
            v is not None and agrees(claim.printed, v, claim.tolerance) for v in (value, mended)
        ]
        self._record(claim, printed, once_mended, ours=value)

    def formula(self, id: str, derived: Any, where: Mapping[str, Any] | None = None) -> None:
        """Check a printed formula, list or matrix against the one that we derive.

        :param id: The claim's id in the file.
        :param derived: Our formula, as text or from SymPy.
        :param where: The paper's abbreviations, each with its formula.

        >>> import hivlib as hiv
        >>> from pathlib import Path
        >>> _ = Path("example.toml").write_text('''
        ... [[claim]]
        ... where = "Section 3"
        ... id = "r0"
        ... kind = "formula"
        ... printed = "beta / k"
        ... verdict = "reproduced"
        ... ''')
        >>> claims = hiv.Ledger("example.toml")
        >>> claims.formula("r0", "beta / (sigma + mu)", where={"k": "sigma + mu"})
        <...>
        >>> claims.verdicts
        {'r0': 'reproduced'}
        """
        claim = self._claim(id, "formula")
        printed, mended = [_same(f, derived, where or {}) for f in (claim.printed, claim.mended)]
        self._record(claim, printed, mended, ours=derived, where=where or {})

    def statement(self, id: str, holds: Any, ours: Any = None, mended: Any = False) -> None:
        """Check a statement that the paper makes in words.

        :param id: The claim's id in the file.
        :param holds: Whether the statement is true, as computed by the notebook.
        :param ours: A value of ours, to compare with the ``ours`` of the file.
        :param mended: Whether it is true once the error named in the claim's note is corrected.

        >>> import hivlib as hiv
        >>> from pathlib import Path
        >>> _ = Path("example.toml").write_text('''
        ... [[claim]]
        ... where = "Section 3"
        ... id = "spreads"
        ... printed = "The infection spreads."
        ... verdict = "reproduced"
        ... ''')
        >>> claims = hiv.Ledger("example.toml")
        >>> claims.statement("spreads", 0.3 / 0.12 > 1)
        <...>
        >>> claims.verdicts
        {'spreads': 'reproduced'}
        """
        for truth in (holds, mended):
            if not isinstance(truth, bool | np.bool_ | sp.logic.boolalg.BooleanAtom):
                raise ValueError(f"The statement {id!r} needs True or False, not {truth!r}.")
        self._record(self._claim(id, "statement"), bool(holds), bool(mended), ours=ours)

    def uncheckable(self, id: str, ours: Any = None) -> None:
        """Record a claim that we lack the means to check.

        :param id: The claim's id in the file.
        :param ours: Our own value, if we have one.

        >>> import hivlib as hiv
        >>> from pathlib import Path
        >>> _ = Path("example.toml").write_text('''
        ... [[claim]]
        ... where = "Section 3"
        ... id = "peak"
        ... printed = "120"
        ... verdict = "uncheckable"
        ... note = "The initial values are not given."
        ... ''')
        >>> claims = hiv.Ledger("example.toml")
        >>> claims.uncheckable("peak")
        <...>
        >>> claims.verdicts
        {'peak': 'uncheckable'}
        """
        self._record(self._claim(id), None, None, ours=ours)

    def confirm(self, holds: Any, text: str) -> None:
        """Check a statement of our own. It is not counted among the paper's claims.

        :param holds: Whether the statement is true, as computed by the notebook.
        :param text: The statement in words.

        >>> import hivlib as hiv
        >>> claims = hiv.Ledger("sitr")
        >>> claims.confirm(hiv.papers.sitr.parameters["mu"] > 0, "The death rate is positive.")
        <...>
        """
        if self.strict and not holds:
            raise DriftError(f"This no longer holds: {text}")
        badge = _strong(say("checked") if holds else say("does not hold here"))
        line = f'<p class="hiv-claim math">{badge} {inline_html(text)}</p>'
        self._show(line, "checked" if holds else None)

    @property
    def recorded(self) -> str:
        """The verdicts that the claims file expects, in words."""
        return tally(claim.verdict for claim in self.claims.values())

    @property
    def so_far(self) -> str:
        """The verdicts that this run has reached, in words."""
        return tally(self.verdicts.values())

    def count(self, verdict: str) -> int:
        """Count the claims that have been given a verdict so far.

        :param verdict: "reproduced", "corrected", "refuted" or "uncheckable".
        :returns: How many have this verdict.

        >>> import hivlib as hiv
        >>> claims = hiv.Ledger("sitr")
        >>> claims.count("refuted")
        0
        """
        refuse_unknown([verdict], VERDICTS, "verdict")
        return list(self.verdicts.values()).count(verdict)

    def report(self) -> None:
        """Show every claim in a table. A strict run fails here if any was not checked.

        >>> import hivlib as hiv
        >>> claims = hiv.Ledger("sitr")
        >>> claims.report()
        <...>
        """
        if self.strict and (unchecked := [id for id in self.claims if id not in self.verdicts]):
            raise DriftError(f"These claims were never checked: {', '.join(unchecked)}.")
        rows = "".join(
            f'<tr><td><a href="#claim-{html.escape(id)}">{inline_html(claim.what or id)}</a>'
            f" <small>{inline_html(claim.where)}</small></td><td>{self._badge(id)}</td></tr>"
            for id, claim in self.claims.items()
        )
        counts = {verdict: self.count(verdict) for verdict in VERDICTS}
        summary = say_plural(
            "Of {count} claim: {verdicts}.",
            "Of {count} claims: {verdicts}.",
            len(self.claims),
            verdicts=self.so_far or "none checked",
        )
        heads = map(inline_html, ["Claim, and its place in the paper", "Verdict"])
        page = (
            f"<p><strong>{inline_html(summary)}</strong></p>"
            '<div class="hiv-table hiv-report math"><table><thead><tr>'
            f"<th>{'</th><th>'.join(heads)}</th></tr></thead><tbody>{rows}</tbody></table></div>"
        )
        show_html(page, verdicts=counts)

    def _claim(self, id: str, kind: str | None = None) -> Claim:
        refuse_unknown([id], self.claims, "claim")
        claim = self.claims[id]
        if (kind, claim.kind) == ("formula", "statement"):  # as read from a file without kinds
            return replace(claim, kind="formula")
        if kind == "number" and not is_numeric(claim.printed):
            raise ValueError(
                f"The claim {id!r} is a {claim.kind}, and {claim.printed!r} is not a number. "
                f"Use {claim.kind}(), or write the number with a decimal point, as '1,234.5'."
            )
        if kind not in (None, claim.kind):
            raise ValueError(
                f"The claim {id!r} is a {claim.kind}. Use {claim.kind}(), or set its kind."
            )
        return claim

    def _record(
        self, claim: Claim, printed: bool | None, mended: bool | None, ours: Any, where: Any = None
    ) -> None:
        verdict = _verdict(printed, mended)
        self.verdicts[claim.id] = verdict
        pinned = _matches_pin(claim, ours, where or {})
        self.changed.discard(claim.id)
        if verdict != claim.verdict or not pinned:
            self.changed.add(claim.id)
            if self.strict:
                raise DriftError(
                    f"The claim {claim.id!r} is recorded as {claim.verdict}, with "
                    f"{claim.ours or claim.printed}. This run finds it {verdict}, with {ours}. "
                    f"{_comma_hint(claim, ours)}".rstrip()
                )
        as_expected = verdict == "reproduced" and claim.id not in self.changed
        self._show(self._line(claim, ours), verdict if as_expected else None)

    def _show(self, line: str, folded_as: str | None) -> None:
        if folded_as:
            self._fold.add(line, folded_as)
        else:
            self._fold.close()
            show_html(line)

    def _badge(self, id: str) -> str:
        verdict = self.verdicts.get(id, "unchecked")
        if id in self.changed:
            return _strong(say("{verdict} (changed from the book)", verdict=verdict), verdict)
        return _strong(verdict, verdict)

    def _line(self, claim: Claim, ours: Any) -> str:
        """The paragraph that gives a claim's verdict, its values and our remarks."""
        subject = claim.printed if claim.kind == "statement" else claim.what or claim.id
        opening = Said(f"{say(subject)} ({say(claim.where)}).")
        sentences = [opening, self._printed(claim), self._ours(claim, ours)]
        if claim.id in self.changed:
            sentences.append(_comma_hint(claim, ours))
        else:
            sentences += self._remarks(claim)
        text = inline_html(Said(" ".join(say(sentence) for sentence in sentences if sentence)))
        anchor = html.escape(claim.id)
        return f'<p class="hiv-claim math" id="claim-{anchor}">{self._badge(claim.id)} {text}</p>'

    def _printed(self, claim: Claim) -> str:
        if claim.kind == "number":
            return say("Printed: {value}.", value=Said(_listed(claim.printed)))  # a quotation
        is_faulty = self.verdicts[claim.id] != "reproduced"
        if claim.kind == "formula" and is_faulty and isinstance(claim.printed, str):
            return say("Printed: {value}.", value=f"${latex(claim.printed)}$")
        return ""

    def _ours(self, claim: Claim, ours: Any) -> str:
        note_tells = claim.kind == "statement" and claim.note and claim.id not in self.changed
        counterpart = claim.ours or claim.printed
        if ours is None or note_tells or not is_numeric(counterpart):
            return ""
        return say("Ours: {value}.", value=_listed(ours, counterpart))

    def _remarks(self, claim: Claim) -> list[str]:
        remarks = [claim.note]
        if claim.reason != self._reason_shown:  # once for a run of claims that share it
            remarks.append(claim.reason)
        self._reason_shown = claim.reason
        if claim.method:
            remarks.append(say("By {method}.", method=claim.method))
        return remarks


def _verdict(printed: bool | None, mended: bool | None) -> str:
    """From whether a claim holds as printed, and once corrected. None means not checked."""
    if printed is None:
        return "uncheckable"
    if printed:
        return "reproduced"
    return "corrected" if mended else "refuted"


def _matches_pin(claim: Claim, ours: Any, where: Mapping[str, Any]) -> bool:
    """Whether our value is the one that the claims file records, if it records one."""
    if claim.ours is None:
        return True
    if ours is None:
        return False
    if is_numeric(claim.ours):
        return agrees(claim.ours, ours)
    return _same(claim.ours, ours, where)


def _comma_hint(claim: Claim, ours: Any) -> str:
    """Indonesian papers print 2,125 for 2.125, which passes for thousands when it is copied."""
    if claim.kind != "number" or ours is None:
        return ""
    in_printed = has_decimal_comma(claim.printed, ours, claim.tolerance)
    if in_printed or has_decimal_comma(claim.ours, ours):
        return "In a claims file a comma marks thousands. Did you mean a decimal point?"
    return ""


def _strong(words: str, verdict: str | None = None) -> str:
    colour = f" hiv-{verdict}" if verdict else ""
    return f'<strong class="hiv-verdict{colour}">{inline_html(words)}</strong>'


def _summary(kinds: list[str]) -> str:
    """One line for a run of verdicts that need no comment."""
    parts = []
    if count := kinds.count("reproduced"):
        words = say_plural("{count} claim of the paper", "{count} claims of the paper", count)
        parts.append(f"{_strong('reproduced', 'reproduced')} {inline_html(words)}")
    if count := kinds.count("checked"):
        words = say_plural("{count} statement of ours", "{count} statements of ours", count)
        parts.append(f"{_strong('checked', 'checked')} {inline_html(words)}")
    return " &nbsp; ".join(parts)


def _listed(values: Any, like: Any = None) -> str:
    """Values as text; computed ones to as many decimals as their printed counterparts."""
    texts = flatten(values)
    if like:
        texts = [
            _written_like(value, printed) for value, printed in zip(texts, cycle(flatten(like)))
        ]
    return "; ".join(texts).replace("-", "−").replace("nan", "none")


def _written_like(value: Any, printed: str) -> str:
    mantissa, exponent, _ = printed.lower().partition("e")
    decimals = len(mantissa.partition(".")[2])
    value = complex(value)
    return format(value if value.imag else value.real, f",.{decimals}{exponent or 'f'}")


def _same(printed: Any, derived: Any, where: Mapping[str, Any]) -> bool:
    """Compare entry by entry. A shorthand in ``where`` may use earlier ones."""
    if printed is None or len(flatten(printed)) != len(flatten(derived)):
        return False
    for pair in zip(flatten(printed), flatten(derived), strict=True):
        both = sp.Tuple(*map(parse, pair))
        for name in reversed(list(where)):
            both = both.xreplace({sp.Symbol(name): parse(where[name])})
        if not same_formula(*both):
            return False
    return True


def pin(results: Mapping[str, tuple[float, float]], strict: bool, tolerance: float = 0.01) -> None:
    """Hold results of our own to the values that the text was written for.

    :param results: Each name with a pair (computed, expected).
    :param strict: Whether a result that has moved raises ``DriftError``. If not, it is shown.
    :param tolerance: How far a result may move, as a proportion of the expected value.

    >>> import hivlib as hiv
    >>> hiv.pin({"R0": (2.6, 2.5)}, strict=True)
    Traceback (most recent call last):
    hivlib.claims.strictness.DriftError: Results have drifted: R0 is 2.6, not 2.5.
    """
    moved = [
        Message(
            "{name} is {value}, not {expected}",
            name=name,
            value=number(float(value), 5),
            expected=number(expected, 5),
        )
        for name, (value, expected) in results.items()
        if not abs(value - expected) <= tolerance * abs(expected)
    ]
    if moved and is_strict(strict):
        raise DriftError(f"Results have drifted: {'; '.join(moved)}.")
    if moved:
        differs = say("This run differs from the book: {results}.", results=joined(moved, "; "))
        show_html(f"<p>{inline_html(differs)}</p>")
