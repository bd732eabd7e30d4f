"""Models from textbooks and the HIV and TB literature, and an exact way to their equilibria."""

from itertools import pairwise, permutations, product

import numpy as np
import sympy as sp
from hypothesis import strategies as st
from sympy.polys.matrices import DomainMatrix

from hivlib import Flow, Model


def declare(compartments, infected, arrows, deaths="mu", **definitions):
    """Arrows are "S > I: rate", with >> for an infection. Everyone dies at the rate ``deaths``."""
    names, flows = compartments.split(), []
    for arrow in arrows:
        ends, rate = arrow.split(":")
        source, target = (end.strip() or None for end in ends.replace(">>", ">").split(">"))
        infection = ">>" in ends
        flows.append(Flow(source, target, rate, "infection" if infection else None, infection))
    flows += [Flow(name, None, f"({deaths}) * {name}") for name in names if deaths]
    definitions = {"N": " + ".join(names)} | definitions
    return Model("example", names, flows, infected.split(), definitions)


def values(text):
    """A dict from text such as "beta=0.5 mu=0.01"."""
    return {name: float(value) for name, value in (pair.split("=") for pair in text.split())}


SIR = declare("S I R", "I", ["> S: Lambda", "S >> I: lam*S", "I > R: gamma*I"], lam="beta*I/N")
SIR_VALUES = values("Lambda=10 beta=0.5 gamma=0.1 mu=0.01")
CLOSED_SIR = declare("S I R", "I", ["S >> I: beta*S*I/N", "I > R: gamma*I"], deaths=None)
CLOSED_SIS = declare("S I", "I", ["S >> I: beta*S*I/N", "I > S: gamma*I"], deaths=None)
GROWING = declare("S I", "I", ["> S: b*N", "S >> I: beta*S*I/N", "I >: alpha*I"])
SEIR = declare(
    "S E I R",
    "E I",
    ["> S: Lambda", "S >> E: lam*S", "E > I: sigma*E", "I > R: gamma*I"],
    lam="beta*I",
)
STAGED = declare(
    "S I1 I2 I3 A",
    "I1 I2 I3",
    ["> S: Lambda", "S >> I1: lam*S", "I1 > I2: k1*I1", "I2 > I3: k2*I2", "I3 > A: k3*I3"]
    + ["A >: alpha*A"],
    lam="(b1*I1 + b2*I2 + b3*I3) / (N - A)",
)
VERTICAL = declare(
    "S I",
    "I",
    ["> S: Lambda - q*b*I", ">> I: q*b*I", "S >> I: lam*S", "I >: alpha*I"],
    lam="beta*I/N",
)
ROSS_MACDONALD = declare(
    "x y",
    "x y",
    [">> x: m*a*b*y*(1 - x)", ">> y: a*c*x*(1 - y)", "x >: r*x", "y >: g*y"],
    deaths=None,
)
HOST_VECTOR = declare(
    "Sh Ih Rh Sv Ev Iv",
    "Ih Ev Iv",
    ["> Sh: Lh", "Sh >> Ih: lam*Sh", "Ih > Rh: gamma*Ih", "Rh > Sh: omega*Rh", "Ih >: alpha*Ih"]
    + ["> Sv: Lv", "Sv >> Ev: lam2*Sv", "Ev > Iv: sigma*Ev"]
    + [f"{c} >: mu*{c}" for c in ("Sh", "Ih", "Rh")]
    + [f"{c} >: g*{c}" for c in ("Sv", "Ev", "Iv")],
    deaths=None,
    Nh="Sh + Ih + Rh",
    lam="beta*Iv/Nh",
    lam2="c*Ih/Nh",
)
CROWDED_HOSTS = declare(
    "Sh Ih Sv Iv",
    "Ih Iv",
    ["> Sh: b*Nh", "Sh >> Ih: beta*Sh*Iv/Nh", "Ih > Sh: gamma*Ih"]
    + ["Sh >: (mu + m*Nh)*Sh", "Ih >: (mu + m*Nh)*Ih"]
    + ["> Sv: Lv", "Sv >> Iv: beta*Sv*Ih/Nh", "Sv >: g*Sv", "Iv >: g*Iv"],
    deaths=None,
    Nh="Sh + Ih",
)
# A leaky vaccine that wanes: the textbook case of a backward bifurcation.
VACCINATION = declare(
    "S V I",
    "I",
    ["> S: Lambda", "S > V: phi*S", "V > S: theta*V", "S >> I: lam*S", "V >> I: sigma*lam*V"]
    + ["I > S: gamma*I"],
    lam="beta*I/N",
)
REINFECTION = declare(
    "S E I T",
    "E I",
    ["> S: Lambda", "S >> E: lam*S", "T >> E: sigma*lam*T", "E > I: (k + p*lam)*E"]
    + ["I > T: r*I", "I >: d*I"],
    lam="beta*I/N",
)
SATURATING_INCIDENCE = SIR.replace(definitions={"lam": "beta*I / (1 + a*I**2)"})
PER_ACT = declare("S I", "I", ["> S: Lambda", "S >> I: S*(1 - (1 - p*I/N)**n)"])
SATURATING_TREATMENT = declare(
    "S I R", "I", ["> S: Lambda", "S >> I: beta*S*I", "I > R: gamma*I + r*I/(1 + a*I)"]
)
LIMITED_BEDS = declare(
    "S I R", "I", ["> S: Lambda", "S >> I: beta*S*I", "I > R: gamma*I + r*min(I, beds)"]
)
LOGISTIC = declare(
    "S I", "I", ["> S: b*N", "S >> I: beta*S*I/N", "I >: alpha*I"], deaths="mu + m*N"
)
ALLEE = declare(
    "S I",
    "I",
    ["> S: r*N*N*(K + A - N)/K**2", "S >> I: beta*S*I/N", "I >: alpha*I"],
    deaths="r*A/K",
)
TWO_STRAINS = declare(
    "S I J",
    "I J",
    ["> S: Lambda", "S >> I: b1*S*I", "S >> J: b2*S*J", "I > J: rho*I", "I >: a1*I", "J >: a2*J"],
)
SUPERINFECTION = declare(
    "S I J",
    "I J",
    ["> S: Lambda", "S >> I: b1*S*I", "S >> J: b2*S*J", "I >> J: s*I*J", "J >: a2*J"],
)
# Ten classes: prophylaxis and education, then stages on and off treatment.
CASCADE = declare(
    "S P E I1 I2 I3 T1 T2 A Q",
    "I1 I2 I3 T1 T2 A Q",
    ["> S: Lambda", "S > P: phi*S", "P > S: theta*P", "S > E: xi*S", "S >> I1: lam*S"]
    + ["P >> I1: e1*lam*P", "E >> I1: e2*lam*E", "I1 > I2: k1*I1", "I2 > I3: k2*I2"]
    + ["I3 > A: k3*I3", "I2 > T1: tau*I2", "I3 > T2: tau*I3", "T1 > I2: w*T1", "T2 > I3: w*T2"]
    + ["T1 > Q: v*T1", "T2 > T1: v*T2", "Q > T1: w*Q", "A >: alpha*A"],
    lam="beta*(I1 + h*I2 + I3 + h*h*(T1 + T2) + h*A)/N",
)


CASCADE_VALUES = values(
    "Lambda=1e6 mu=0.02 phi=0.5 theta=0.01 xi=0.01 e1=0.1 e2=0.3 k1=4 k2=0.5 k3=1 tau=0.1 w=0.1 "
    "v=0.5 alpha=1 h=0.3 beta=5"
)


def exact_equilibria(model, parameters):
    """The non-negative equilibria of a model that is linear once its force ``lam`` is known.

    Rational arithmetic and one polynomial in ``lam``: nothing of the library's search.
    """
    lam, state = sp.Symbol("lam"), sp.symbols(model.compartments)
    numbers = {sp.Symbol(name): sp.Rational(value) for name, value in parameters.items()}
    definitions = {name: f for name, f in model.definitions.items() if name != "lam"}
    balances = model.replace(definitions=definitions).equations.values()
    system = sp.linear_eq_to_matrix([b.xreplace(numbers) for b in balances], state)
    A, b = (DomainMatrix.from_Matrix(m).convert_to(sp.QQ[lam]) for m in system)
    tops, bottom = A.solve_den(b)
    sizes = tops.to_Matrix() / A.domain.to_sympy(bottom)
    force = model.expand("lam").xreplace(numbers | dict(zip(state, sizes, strict=True)))
    polynomial = sp.Poly(sp.numer(sp.cancel(sp.together(force - lam))), lam)
    roots = [root.evalf(40) for root in polynomial.real_roots() if root >= 0]
    states = [np.array(sizes.subs(lam, root), float).ravel() for root in roots]
    return [x for x in states if (x >= 0).all()]


def states(points):
    """The library's equilibria as an array (equilibrium, compartment)."""
    return np.array([list(point.state.values()) for point in points])


def magnitudes(low, high):
    """Numbers spread evenly over the powers of ten from ``low`` to ``high``."""
    return st.integers(20 * low, 20 * high).map(lambda step: 10 ** (step / 20))


@st.composite
def generated(draw):
    """A model with random arrows among up to ten classes, and values for it."""
    healthy = [f"S{i}" for i in range(draw(st.integers(1, 3)))]
    ill = [f"I{i}" for i in range(draw(st.integers(1, 6)))]
    links = [*pairwise(healthy), *pairwise(ill), (ill[-1], "R")]
    extra = [*permutations(healthy, 2), *product(ill, [*ill, *healthy]), ("R", "S0")]
    links += draw(st.lists(st.sampled_from([(a, b) for a, b in extra if a != b]), max_size=5))
    arrows = [f"{a} > {b}: k_{a}{b} * {a}" for a, b in dict.fromkeys(links)]
    arrows += [f"{s} >> I0: e_{s} * lam * {s}" for s in healthy]
    arrows += ["> S0: Lambda", f"{ill[-1]} >: alpha * {ill[-1]}"]
    force = f"beta * ({' + '.join(f'h_{i} * {i}' for i in ill)})" + draw(
        st.sampled_from(["/N", ""])
    )
    model = declare(" ".join([*healthy, *ill, "R"]), " ".join(ill), arrows, lam=force)
    parameters = {name: draw(magnitudes(-2, 1)) for name in model.parameters}
    return model, parameters | {"Lambda": draw(magnitudes(-2, 7))}
