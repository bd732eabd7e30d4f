"""A tree as TeX, with nothing reordered or simplified."""

from collections.abc import Mapping

import sympy as sp

from hivlib.claims.derivations.lines import Tree
from hivlib.core.expressions import latex

BREAK = "\n"  # where a line may wrap on a narrow screen
_LONGEST_UNBROKEN = 5  # names and numbers in a bracket


def to_tex(tree: Tree, symbols: Mapping[str, str], wrap: bool = True) -> str:
    """``symbols`` holds TeX for some names. With ``wrap``, the result holds ``BREAK``s."""

    def inner(part: Tree) -> str:
        return to_tex(part.bare, symbols, wrap=False)

    def outer(part: Tree) -> str:
        return to_tex(part, symbols, wrap)

    gap = BREAK if wrap else ""
    match tree.kind, tree.parts:
        case "tex", _:
            return tree.text
        case "number", _:
            return _number(tree.text)
        case "name", _:
            plain = r"\infty" if tree.text == "oo" else latex(sp.Symbol(tree.text))
            return symbols.get(tree.text, plain)
        case ("+" | "-") as sign, (left, right):
            return f"{outer(left)}{gap}{{}} {sign} {outer(right)}"
        case "minus", (part,):
            return f"-{outer(part)}"
        case "*", (left, right):
            # In a * (b / c) the fraction bar does the work of the brackets.
            first, second = (
                inner(f) if f.bare.kind == "/" and inner(f)[0] != "-" else outer(f)
                for f in (left, right)
            )
            if _has_open_end(left) and left.bare.kind != "/":
                first = _closed(left, symbols, wrap)
            second = rf"\left({inner(right)}\right)" if right.kind == "minus" else second
            if tree.size <= _LONGEST_UNBROKEN or (right.size == 1 and left.kind != "/"):
                gap = ""
            if second[0].isdigit():
                return rf"{first}{gap}{{}} \times {second}"
            if second.startswith(r"\frac") and (left.bare.kind == "/" or first[-1].isdigit()):
                return rf"{first}{gap}{{}} \cdot {second}"
            return rf"{first}{gap}\, {second}"
        case "/", (above, below):
            numerator = inner(above)
            if numerator.startswith("-") and above.kind != "group":
                return rf"-\frac{{{numerator[1:]}}}{{{inner(below)}}}"
            return rf"\frac{{{numerator}}}{{{inner(below)}}}"
        case "**", (base, power):
            return _raised(base, symbols, f"^{{{inner(power)}}}")
        case "prime", (part,):
            return _raised(part, symbols, "'")
        case "group", parts:
            wrap = wrap and tree.size > _LONGEST_UNBROKEN
            comma = rf",{BREAK}\; " if wrap else r",\; "
            inside = comma.join(to_tex(part, symbols, wrap) for part in parts)
            if not wrap:
                return rf"\left({inside}\right)"
            size = "bigg" if r"\frac" in inside else "big"  # \left and \right cannot be parted
            return rf"\{size}l({inside}\{size}r)"
        case "list", rows:
            cells = [map(inner, row.parts if row.kind == "list" else [row]) for row in rows]
            body = r" \\[4pt] ".join(" & ".join(row) for row in cells).replace(r"\frac", r"\dfrac")
            return rf"\begin{{pmatrix}}{body}\end{{pmatrix}}"
        case "call", (argument,) if tree.text in symbols:
            return rf"{symbols[tree.text]}\mathopen{{}}\left({inner(argument)}\right)"
    return _call(tree, list(map(inner, tree.parts)))


def _raised(base: Tree, symbols: Mapping[str, str], mark: str) -> str:
    """A power or a prime, with brackets wherever it could seem to belong to a part of its base."""
    tex = to_tex(base, symbols, wrap=False)
    if base.kind == "call" and base.text not in ("abs", "sqrt", *symbols):
        return rf"\left({tex}\right){mark}"
    if base.kind != "group" and "^" in tex and not tex.endswith(")"):  # such as a starred symbol
        return f"({tex}){mark}"
    return tex + mark


def _has_open_end(tree: Tree) -> bool:
    """Whether a factor after it would seem to be part of it, as y does in ln x y."""
    if tree.kind in ("*", "minus"):
        return _has_open_end(tree.parts[-1])
    if tree.kind != "call" or tree.text in ("exp", "sqrt", "abs", "integral"):
        return False
    argument = tree.parts[0].bare
    if tree.text in ("limit", "diff"):
        return tree.text == "limit" or not _is_simple(argument)
    return len(tree.parts) == 1 and argument.kind in ("name", "number", "/")


def _closed(tree: Tree, symbols: Mapping[str, str], wrap: bool) -> str:
    """TeX for a tree with an open end, with brackets that close it."""
    if tree.kind in ("*", "minus"):
        *before, last = tree.parts
        closed = Tree("tex", text=_closed(last, symbols, wrap))
        return to_tex(Tree(tree.kind, (*before, closed)), symbols, wrap)
    tex = to_tex(tree, symbols, wrap=False)
    if tree.text in symbols:  # it has brackets of its own
        return tex
    if tree.text in ("limit", "diff"):
        return rf"\left({tex}\right)"
    argument = to_tex(tree.parts[0].bare, symbols, wrap=False)
    return rf"\operatorname{{{tree.text}}} \left({argument}\right)"


def _is_simple(tree: Tree) -> bool:
    return tree.kind in ("name", "number", "list")


def _number(text: str) -> str:
    digits, _, exponent = text.lower().partition("e")
    return digits.replace("_", "{,}") + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")


def _call(tree: Tree, arguments: list[str]) -> str:
    first = tree.parts[0].bare
    simple = _is_simple(first)
    operand = arguments[0] if simple else rf"\left({arguments[0]}\right)"
    match tree.text, arguments:
        case "exp", [power]:
            return f"e^{{{power}}}"
        case "sqrt", [inside]:
            return rf"\sqrt{{{inside}}}"
        case "abs", [inside]:
            return rf"\left|{inside}\right|"
        case "diff", [function, variable]:
            d = "d" if variable == "t" else r"\partial"
            if simple:
                return rf"\frac{{{d} {function}}}{{{d} {variable}}}"
            return rf"\frac{{{d}}}{{{d} {variable}}}{operand}"
        case "limit", [_, variable, end]:
            return rf"\lim_{{{variable} \to {end}}} {operand}"
        case "integral", [function, variable, low, high]:
            integrand = operand if first.kind in "+-" else function
            return rf"\int_{{{low}}}^{{{high}}} {integrand} \, d{variable}"
        case name, [inside]:
            return rf"\operatorname{{{name}}} {inside if first.kind == '/' else operand}"
    return rf"\operatorname{{{tree.text}}}\left({', '.join(arguments)}\right)"
