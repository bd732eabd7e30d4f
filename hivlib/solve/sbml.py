"""A model as SBML, the format that COPASI, Tellurium and other simulators read."""

import re
from collections.abc import Mapping

import libsbml
import numpy as np
import sympy as sp

from hivlib.core.expressions import TIME
from hivlib.core.model import Flow, Model
from hivlib.core.switches import step
from hivlib.core.values import finite_number

_OPERATORS = {
    sp.Add: libsbml.AST_PLUS,
    sp.Mul: libsbml.AST_TIMES,
    sp.Pow: libsbml.AST_POWER,
    sp.log: libsbml.AST_FUNCTION_LN,
    sp.GreaterThan: libsbml.AST_RELATIONAL_GEQ,
    sp.exp: libsbml.AST_FUNCTION_EXP,
    sp.sin: libsbml.AST_FUNCTION_SIN,
    sp.cos: libsbml.AST_FUNCTION_COS,
    sp.tanh: libsbml.AST_FUNCTION_TANH,
    sp.Min: libsbml.AST_FUNCTION_MIN,
    sp.Max: libsbml.AST_FUNCTION_MAX,
    sp.Abs: libsbml.AST_FUNCTION_ABS,
}
_LEVEL, _VERSION = 3, 2  # the first version of SBML that has min and max
# Where a number stands in the text: a parameter's value, an initial value, or within a formula.
_PLACEHOLDER = re.compile(r'(?P<before> value="| initialAmount="|<cn> )(?P<index>\d+)')


def to_sbml(
    model: Model, parameters: Mapping[str, float], initial: Mapping[str, float], start: float = 0
) -> str:
    """Write the model as SBML Level 3 Version 2, for another simulator.

    Compartments become species, definitions become assignment rules and flows
    become reactions. The model's names are the ids, and its labels the names.

    :param model: the model to write.
    :param parameters: a value for each parameter, by name.
    :param initial: the initial size of each compartment.
    :param start: the value of ``t`` at the initial condition, such as 2010.
        A simulator's own clock always starts at 0.
    :returns: the text of an XML file.

    >>> import hivlib as hiv
    >>> model = hiv.Model("Decay", ["I"], [hiv.Flow("I", None, "mu * I")])
    >>> text = hiv.to_sbml(model, {"mu": 0.1}, {"I": 1000})
    >>> '<parameter id="mu" name="mu" value="0.1" constant="true"/>' in text
    True
    """
    start = finite_number(start, "start")
    state = model.state_vector(initial)
    values = model.parameter_vector(parameters)

    writer = _Writer(model, start)
    for name, size in zip(model.compartments, state, strict=True):
        writer.add_species(name, size)
    for name, value in zip(model.parameters, values, strict=True):
        writer.add_parameter(name, value)
    for name, formula in model.definitions.items():
        writer.add_definition(name, formula)
    for number, flow in enumerate(model.flows, 1):
        writer.add_reaction(number, flow)
    if start != 0:
        writer.add_model_time()
    for number, time in enumerate(model.switches, 1):
        writer.add_switch(number, time)
    return writer.text()


def _unused_prefix(model: Model) -> str:
    """A prefix for our own ids, with which none of the model's names starts."""
    names = [*model.compartments, *model.parameters, *model.definitions]
    prefix = "hiv_"
    while any(name.startswith(prefix) for name in names):
        prefix += "_"
    return prefix


def _refuse_invalid_ids(model: Model) -> None:
    for name in [*model.compartments, *model.parameters, *model.definitions]:
        if not libsbml.SyntaxChecker.isValidSBMLSId(name):
            raise ValueError(f"SBML cannot hold the name {name}. Use only a-z, A-Z, 0-9 and _.")


class _Writer:
    """An SBML document, built up one element at a time.

    libsbml writes only 15 digits of a number. So it is given a placeholder, the number's index
    in ``numbers``, and ``text`` puts the whole number in its place.
    """

    def __init__(self, model: Model, start: float) -> None:
        _refuse_invalid_ids(model)
        self.model = model
        self.start = start
        self.numbers: list[float] = []
        self.prefix = _unused_prefix(model)
        # If t does not start at 0, it becomes a parameter of its own. That keeps the start in
        # view, and every formula as it was written.
        self.model_time = TIME if start == 0 else sp.Symbol(f"{self.prefix}t")

        self.document = libsbml.SBMLDocument(_LEVEL, _VERSION)
        self.sbml = self.document.createModel()
        _set(self.sbml, Id=f"{self.prefix}model", Name=model.name)
        # In SBML, a compartment is the vessel that holds the species. Ours has the size 1.
        self.vessel = f"{self.prefix}population"
        vessel = self.sbml.createCompartment()
        _set(vessel, Id=self.vessel, Size=1, SpatialDimensions=3, Constant=True)

    def add_species(self, name: str, size: float) -> None:
        """Add one of the model's compartments, with its initial value."""
        species = self.sbml.createSpecies()
        _set(species, Id=name, Name=self._label(name), Compartment=self.vessel)
        _set(species, InitialAmount=self._placeholder(size), Constant=False)
        _set(species, HasOnlySubstanceUnits=True, BoundaryCondition=False)

    def add_parameter(self, name: str, value: float) -> None:
        """Add a parameter with a constant value."""
        parameter = self.sbml.createParameter()
        _set(parameter, Id=name, Name=self._label(name))
        _set(parameter, Value=self._placeholder(value), Constant=True)

    def add_definition(self, name: str, formula: sp.Expr) -> None:
        """Add a quantity that always equals a formula."""
        self._add_rule(name, self._label(name), formula.xreplace({TIME: self.model_time}))

    def add_model_time(self) -> None:
        """Add the model's ``t``, which is the simulator's time plus the start."""
        self._add_rule(self.model_time.name, "t", TIME + self.start)

    def add_reaction(self, number: int, flow: Flow) -> None:
        """Add a flow. The compartments that affect its rate are its modifiers."""
        reaction = self.sbml.createReaction()
        route = f"{flow.source or 'outside'} to {flow.target or 'outside'}"
        label = f"{flow.name}: {route}" if flow.name else route
        _set(reaction, Id=f"{self.prefix}flow_{number}", Name=label, Reversible=False)
        if flow.source is not None:
            _set(reaction.createReactant(), Species=flow.source, Stoichiometry=1, Constant=True)
        if flow.target is not None:
            _set(reaction.createProduct(), Species=flow.target, Stoichiometry=1, Constant=True)
        used = flow.rate.free_symbols | self.model.expand(flow.rate).free_symbols
        for name in self.model.compartments:
            if name != flow.source and sp.Symbol(name) in used:
                _set(reaction.createModifier(), Species=name)
        rate = flow.rate.xreplace({TIME: self.model_time})
        _set(reaction.createKineticLaw(), Math=self._math(rate))

    def add_switch(self, number: int, time: sp.Expr) -> None:
        """Add an event that changes nothing. A simulator stops there, and so misses no pulse."""
        event = self.sbml.createEvent()
        _set(event, Id=f"{self.prefix}switch_{number}", UseValuesFromTriggerTime=True)
        reached = sp.Ge(TIME, time - self.start, evaluate=False)
        _set(event.createTrigger(), Math=self._math(reached), InitialValue=True, Persistent=True)

    def text(self) -> str:
        """The document as XML, with every digit of every number."""

        def with_number(found: re.Match[str]) -> str:
            number = self.numbers[int(found["index"])]
            return found["before"] + np.format_float_positional(number, trim="-")

        return _PLACEHOLDER.sub(with_number, libsbml.writeSBMLToString(self.document))

    def _label(self, name: str) -> str:
        return self.model.labels.get(name, name)

    def _placeholder(self, number: float) -> int:
        self.numbers.append(number)
        return len(self.numbers) - 1

    def _add_rule(self, name: str, label: str, formula: sp.Expr) -> None:
        _set(self.sbml.createParameter(), Id=name, Name=label, Constant=False)
        _set(self.sbml.createAssignmentRule(), Variable=name, Math=self._math(formula))

    def _math(self, formula: sp.Basic) -> libsbml.ASTNode:
        """The formula as a tree. libsbml's own parser would read pi, time and inf as built-ins."""
        if formula.is_Symbol:
            node = libsbml.ASTNode(libsbml.AST_NAME_TIME if formula == TIME else libsbml.AST_NAME)
            node.setName(formula.name)
        elif formula.is_Atom and formula.is_real:
            node = libsbml.ASTNode(libsbml.AST_REAL)
            node.setValue(float(self._placeholder(float(formula))))
        else:
            kind, operands = _operation(formula)
            node = libsbml.ASTNode(kind)
            for operand in operands:
                node.addChild(self._math(operand))
        return node


def _operation(formula: sp.Basic) -> tuple[int, tuple[sp.Basic, ...]]:
    """libsbml's code for the outermost operation of a formula, and the operands."""
    if formula.func is step:
        condition = sp.Ge(formula.args[0], 0, evaluate=False)
        return libsbml.AST_FUNCTION_PIECEWISE, (sp.S.One, condition, sp.S.Zero)
    if formula.is_Mul:
        numerator, denominator = sp.fraction(formula, exact=True)
        if denominator != 1:
            return libsbml.AST_DIVIDE, (numerator, denominator)
    if formula.func not in _OPERATORS:
        raise ValueError(f"Cannot export {formula} to SBML. Use only what a text formula allows.")
    return _OPERATORS[formula.func], formula.args


def _set(element: libsbml.SBase, **attributes: object) -> None:
    """Set attributes, and raise where libsbml would only return an error code."""
    for attribute, value in attributes.items():
        if getattr(element, f"set{attribute}")(value) != libsbml.LIBSBML_OPERATION_SUCCESS:
            raise ValueError(f"SBML refuses {value!r} as the {attribute} of an element.")
