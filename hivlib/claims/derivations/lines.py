"""A written line of algebra, read into a tree that keeps its order and its brackets."""

import ast
import re
from dataclasses import dataclass
from decimal import Decimal

RELATIONS = {"=": "=", "~=": r"\approx", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}
_RELATION = re.compile(r"(~=|<=|>=|=|<|>)")
_TOKEN = re.compile(r"(?P<number>\d[\d_]*(\.\d+)?([eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*)|\S")
_LARGEST_EXPONENT = 10_000  # an exact 1e999999999 would fill the memory
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}


@dataclass(frozen=True)
class Tree:
    """``kind`` is number, name, group, list, prime, minus, call, or an operator such as ``+``."""

    kind: str
    parts: tuple["Tree", ...] = ()
    text: str = ""

    @property
    def size(self) -> int:
        """How many names and numbers it holds."""
        return sum(part.size for part in self.parts) or 1

    @property
    def bare(self) -> "Tree":
        """Without the brackets around it."""
        return self.parts[0].bare if self.kind == "group" and len(self.parts) == 1 else self

    @property
    def last_digit(self) -> Decimal | None:
        """One unit of the last digit, if this is a plain number."""
        if self.kind == "minus":
            return self.parts[0].last_digit
        if self.kind != "number":
            return None
        return Decimal(1).scaleb(int(Decimal(self.text).as_tuple().exponent))


def read_line(line: str) -> tuple[Tree | None, list[str], list[Tree]]:
    """The left side, which a line may lack, then the relations, and the side after each."""
    first, *rest = _RELATION.split(line)
    if not rest:
        raise ValueError(f"The line {line!r} needs one of {' '.join(RELATIONS)}.")
    return read(first) if first.strip() else None, rest[::2], list(map(read, rest[1::2]))


def read(formula: str) -> Tree:
    """The text is parsed and never run."""
    pieces, previous = [], ""
    for token in _TOKEN.finditer(formula.replace("**", "^")):
        text = token[0]
        if token["number"]:
            if abs(int(text.lower().partition("e")[2] or 0)) > _LARGEST_EXPONENT:
                raise ValueError(f"The exponent of {text} is too large.")
            pieces.append(repr(text))  # as text, so that 0.140 keeps its digits
        elif token["name"]:
            pieces.append(f"_{text}")  # so that lambda is a plain name
        elif text == "(" and not previous.isidentifier():
            pieces.append("group(")
        else:
            pieces.append({"'": ".prime", "^": "**", "#": "?", '"': "?"}.get(text, text))
        previous = text
    try:
        if any(a[0] == b[0] == "'" for a, b in zip(pieces, pieces[1:], strict=False)):
            raise SyntaxError  # Python would join the two numbers into one
        return _tree(ast.parse(" ".join(pieces), mode="eval").body)
    except SyntaxError:
        raise ValueError(
            f"Cannot read {formula.strip()!r}. Look for a missing * or an unclosed bracket."
        ) from None


def _tree(node: ast.expr) -> Tree:
    match node:
        case ast.Constant(value=str(digits)):
            return Tree("number", text=digits)
        case ast.Name(id=name):
            return Tree("name", text=name[1:])
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _SIGNS:
            return Tree(_SIGNS[type(op)], (_tree(left), _tree(right)))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return Tree("minus", (_tree(operand),))
        case ast.Attribute(value=value, attr="prime"):
            return Tree("prime", (_tree(value),))
        case ast.List(elts=[_, *_] as entries):
            return Tree("list", tuple(map(_tree, entries)))
        case ast.Call(func=ast.Name(id=name), args=[_, *_] as arguments, keywords=[]):
            parts = tuple(map(_tree, arguments))
            return Tree("group", parts) if name == "group" else Tree("call", parts, name[1:])
    raise SyntaxError
