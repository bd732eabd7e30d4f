"""Seeded true lines, each with a twin that one small change has made false.

Each family's docstring gives a point at which its twin fails. None asks the checker.
"""

import random
from dataclasses import dataclass, field

import sympy as sp

import hivlib as hiv
from hivlib import Flow, Model

NAMES = ["a", "b", "c", "x", "y"]
SIR = Model(
    "SIR",
    ["S", "I", "R"],
    [
        Flow(None, "S", "Lambda"),
        Flow("S", "I", "beta*S*I"),
        Flow("I", "R", "0.3*I"),
        *[Flow(name, None, f"0.1*{name}") for name in "SIR"],
    ],
)
SIR_RATES = {"S": "Lambda - beta*S*I - S/10", "I": "beta*S*I - 2*I/5", "R": "3*I/10 - R/10"}


@dataclass
class Pair:
    true: str
    false: str
    given: dict = field(default_factory=dict)
    before: str | None = None  # for solve: the line to which each should be equivalent


def positive(rng, names=NAMES):
    """A formula that is positive wherever its names are."""
    one, other = rng.sample(names, 2)
    number = rng.randint(1, 9)
    forms = [one, str(number), f"{number}*{one}", f"{one}*{other}", f"{one}/{other}"]
    return f"({rng.choice([*forms, f'{one} + {other}', f'{number} + {one}^2'])})"


def formula(rng, depth=2):
    if depth == 0:
        return positive(rng)
    return f"({formula(rng, depth - 1)} {rng.choice('+-*')} {formula(rng, depth - 1)})"


def small(rng):
    return rng.choice(["1e-3", "1e-9", "1/7"])


def identity(rng):
    """The twin has a positive term too many."""
    left = formula(rng)
    right = rng.choice([sp.expand, sp.together])(hiv.parse(left))
    return Pair(f"{left} = {right}", f"{left} = {right} + {small(rng)}*{positive(rng)}")


def square(rng):
    """The square is 0 where x is k y."""
    x, y = rng.sample(NAMES, 2)
    k, weight = rng.choice([1, 2, 3, 7, "0.37"]), positive(rng)
    sides = f"{weight}*({x}^2 + ({k}*{y})^2)", f"2*{k}*{weight}*{x}*{y}"
    return Pair(" >= ".join(sides), rng.choice([" > ", " >= 1.001*"]).join(sides))


def means(rng):
    """The two means are equal where all names are 1."""
    names = rng.sample(NAMES, rng.randint(2, 5))
    count = len(names)
    if rng.random() < 0.5:
        sides = f"({' + '.join(names)})/{count}", f"({'*'.join(names)})^(1/{count})"
    else:
        ratios = (f"{names[k - 1]}/{names[k]}" for k in range(count))
        sides = " + ".join(ratios), str(count)
    return Pair(" >= ".join(sides), rng.choice([" > ", f" >= {small(rng)} + "]).join(sides))


def brackets(rng):
    """As in a Lyapunov function's derivative. Every bracket is 0 where all names are 1."""
    terms = []
    for _ in range(rng.randint(1, 3)):
        x, y, z = rng.sample(NAMES, 3)
        forms = [f"2 - {x} - 1/{x}", f"3 - 1/{x} - {x}*{z}/{y} - {y}/{z}", f"1 - {x} + ln({x})"]
        forms += [f"1 - {x}/{y} + ln({x}/{y})", f"2 - 1/{x} - {x}*{y} + ln({y})"]
        terms.append(f"{positive(rng, ['p', 'q', 'w'])}*({rng.choice(forms)})")
    total = " + ".join(terms)
    return Pair(f"{total} <= 0", rng.choice([f"{total} < 0", f"{total} + {small(rng)} <= 0"]))


def increasing(rng):
    """The twin fails on the boundary x = k y, which the assumption includes."""
    x, y = rng.sample(NAMES, 2)
    k = rng.randint(1, 9)
    shape = rng.choice(
        ["sqrt({0})", "ln({0})", "exp({0})", "({0})^3", "({0})/(1 + {0})", "-1/({0})"]
    )
    sides = shape.format(x), shape.format(f"{k}*{y}")
    return Pair(" >= ".join(sides), " > ".join(sides), {"assume": [f"{x} >= {k}*{y}"]})


def zero_allowed(rng):
    """The twin fails where u or the compartment is 0."""
    name, assume = rng.choice(
        [("u", ["u >= 0"]), ("u", ["0 <= u", "u <= 1"]), ("I", []), ("t", [])]
    )
    left = f"{positive(rng)}*{name}^{rng.randint(1, 3)}/{positive(rng)}"
    return Pair(f"{left} >= 0", f"{left} > 0", {"assume": assume})


def along_solutions(rng):
    """The chain rule, by hand. The twin lacks a thousandth of one term."""
    x, y = rng.sample(list(SIR_RATES), 2)
    weight, degree = positive(rng), rng.randint(2, 3)
    left = f"({weight}*{x}^{degree} + {y})'"
    right = f"{degree}*{weight}*{x}^{degree - 1}*({SIR_RATES[x]})"
    return Pair(*(f"{left} = {right} + {k}*({SIR_RATES[y]})" for k in (1, 0.999)))


def solving(rng):
    """The twin was divided by a compartment, which may be 0, or has lost the boundary."""
    left, right, factor = positive(rng, ["p", "q"]), rng.choice(NAMES), positive(rng)
    if rng.random() < 0.5:
        before = f"{factor}*I*{left} = {factor}*I*{right}"
        return Pair(f"I*({left} - {right}) = 0", f"{left} = {right}", before=before)
    before = f"{factor}*{left} <= {factor}*{right}"
    return Pair(f"{right}/{left} >= 1", f"{right}/{left} > 1", before=before)


def limits(rng):
    """With the rates equal, the limit is the weight, and not 0."""
    x, y = rng.sample(NAMES, 2)
    weight = positive(rng, ["p", "q"])
    left = f"limit({weight}*exp(({x} - {y})*t), t, oo)"
    if rng.random() < 0.5:
        return Pair(f"{left} <= {weight}", f"{left} = 0", {"assume": [f"{x} <= {y}"]})
    return Pair(f"{left} = oo", f"{left} = 0", {"assume": [f"{x} > {y}"]})


def integrals(rng):
    """The twin forgets that the variable passes below 0, or is off by a thousandth."""
    k, name = rng.randint(1, 5), rng.choice(NAMES)
    if rng.random() < 0.5:
        left = f"integral({name}*abs(s), s, -{k}, {k})"
        return Pair(f"{left} = {name}*{k**2}", f"{left} = 0")
    left = f"integral({k}*exp(-{name}*t), t, 0, oo)"
    return Pair(f"{left} = {k}/{name}", f"{left} = {k}.001/{name}")


# How many pairs each family gives. The slow ones give few.
COUNTS = {
    identity: 600,
    square: 300,
    means: 150,
    brackets: 100,
    increasing: 150,
    zero_allowed: 400,
    along_solutions: 200,
    solving: 60,
    limits: 30,
    integrals: 10,
}


def pairs(family):
    rng = random.Random(family.__name__)
    return [family(rng) for _ in range(COUNTS[family])]
