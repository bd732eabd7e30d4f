"""The one rule for which dollar signs enclose a formula, and which are only text."""

import re

# Pandoc's rule, made stricter for "US$" and "($)", and looser for TeX such as "$\pm$5".
_BODY = r"(?:\\.|[^\\$])+"  # no formula holds a dollar sign, unless it is written \$
_NO_WORDS = r"(?:\\[A-Za-z]++|\\.|(?![A-Za-z]{2})[^\\$])++"
_AFTER_A_PRICE = "and|or|to|per|in|for|vs|dan|atau|hingga|sampai|untuk"
_PANDOC = (
    r"(?<![A-Za-z0-9])\$(?![\s)\],;:/])"  # it does not open at US$, 5$, "$ 5", ($) or $/year
    r"(?!\d[^$]*(?:\bUS\$|\$[\^_]))"  # it does not run from a price to US$ or to CD4$^+$
    rf"(?!\d[^$\\]*\s(?:{_AFTER_A_PRICE})\s[^$\\]*\$)"  # or across the words of a sentence
    rf"{_BODY}(?<![\s(])\$(?!\d)"  # it does not close at " $", ($ or $5
)
_BEGINS_AS_TEX = rf"\$(?=[\\^_]){_BODY}\$"  # such as CD4$^+$
_ONLY_SYMBOLS = rf"\$(?=\s*[A-Za-z\\<>=]){_NO_WORDS}\$"  # such as "$R_0 = $2" and "$ x $"
_DISPLAYED = r"\$\$(?!\$).+?\$\$"
FORMULA = re.compile(rf"(?<!\\)(?:{_DISPLAYED}|{_PANDOC}|{_BEGINS_AS_TEX}|{_ONLY_SYMBOLS})", re.S)


def split_formulas(text: str) -> list[str]:
    r"""Prose at the even places, and the TeX of each formula at the odd ones.

    In the prose, a dollar sign that was written ``\$`` loses its backslash.
    """
    parts = re.split(f"({FORMULA.pattern})", text, flags=re.S)
    parts[::2] = [prose.replace(r"\$", "$") for prose in parts[::2]]
    parts[1::2] = [tex[2:-2] if tex.startswith("$$") else tex[1:-1] for tex in parts[1::2]]
    return parts


def escape_dollars(text: str) -> str:
    """Text for Matplotlib, which takes any two dollar signs without a backslash for a formula."""
    parts = split_formulas(text)
    parts[::2] = [prose.replace("$", r"\$") for prose in parts[::2]]
    return "$".join(parts)


def unescape_dollars(text: str) -> str:
    """What ``escape_dollars`` was given. Backslashes stay if a formula would arise without them."""
    bare = text.replace(r"\$", "$")
    return bare if escape_dollars(bare) == text else text
