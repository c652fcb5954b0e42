"""Keeps the truth value of an equation from changing a problem.

`p == q` is a constraint, and as a truth value it says whether the two are identical. Python and NumPy take that
value unasked, and go on with a bool or with one constraint of several. Taking it is no mistake, so it is only noted
here, and the error comes when what was left is given as a constraint."""

import copy
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from lissos import _callers
from lissos._library import LissosError

LOGIC = (
    "Python keeps only one side of 'and', 'or' and a chain such as x == y == z; list the constraints, as in "
    "[x == y, y == z], and for a == 0 or b == 0 write a * b == 0. Of two lists it compares only one entry; make one a "
    "lissos.array"
)
CAUSES = {
    False: "Python and NumPy decide '==' themselves for lists and plain NumPy arrays, and in 'in', all() and any(); "
    "make one side a lissos.array, as in lissos.array(A @ [x, y]) == b, and convert SymPy's symbols and "
    "matrices with lissos.from_sympy",
    True: "'!=' and 'not' only say whether expressions are identical, and state no constraint; to keep p from q, "
    "write (p - q)**2 >= margin, or (p - q) * t == 1 with a new variable t",
}
SHOWN_PLACES = 3


@dataclass
class Loss:
    """A constraint was dropped at `place`, and the one that holds this was left. No harm is done if it is used
    together with its `partners`, or within the `operand` that took the place of the dropped one."""

    place: str
    partners: Sequence[object] = ()
    operand: _callers.Operand | None = None


class Suspect:
    """A constraint, as far as this module knows one."""

    _loss: Loss | None = None


# For each bool, the places where a comparison became it, and whether a problem has been stated since.
_decided: dict[bool, dict[str, bool]] = {False: {}, True: {}}
_threads = threading.local()


def suspects_in(value: Any) -> Iterator[Suspect]:
    if isinstance(value, Suspect):
        yield value
    elif isinstance(value, list | tuple | dict):
        items = value.values() if isinstance(value, dict) else value
        yield from (item for item in items if isinstance(item, Suspect))


def note_falsehood(equation: Suspect | None, negated: bool = False) -> None:
    """An equation was found to be no identity, though some values may satisfy it."""
    use = _callers.use_of_falsehood(negated)
    if use is None:
        return
    place = _callers.place(use.frame)
    if use.converted and not use.is_replaced:
        _decided[use.value].pop(place, None)
        _decided[use.value][place] = False
    elif use.operand:
        steps = use.operand.steps()
        names = [name for step in steps for name in _callers.loaded_names(step)]
        named = [item for name in names for item in suspects_in(_callers.value_named(use.frame, name))]
        if not use.is_replaced:
            if equation is not None:
                equation._loss = Loss(place, named)
            return
        if not use.converted and is_empty_list(steps):
            raise LissosError(
                "an equation is false unless it is an identity, so 'or' would drop it; test for None with 'is None'"
            )
        _threads.replacement = Loss(place, operand=use.operand)
        for item in named:
            item._loss = Loss(place, [equation], use.operand)


def is_empty_list(steps: Sequence[Any]) -> bool:
    return (
        bool(steps)
        and (steps[0].opname, steps[0].argval) in (("BUILD_LIST", 0), ("LOAD_CONST", ()))
        and not any(step.opname == "LIST_EXTEND" for step in steps)
    )


def note_new(constraint: Suspect) -> None:
    """A constraint that is made on the right of an `or` takes the place of the equation on its left."""
    if loss := getattr(_threads, "replacement", None):
        if loss.operand.is_running():
            constraint._loss = loss
        else:
            _threads.replacement = None


def left_over(constraint: Suspect) -> Suspect:
    """A copy that is marked as what was left of several."""
    marked = copy.copy(constraint)
    marked._loss = Loss(_callers.place(_callers.user_frame()))
    return marked


def note_problem() -> None:
    for places in _decided.values():
        places.update(dict.fromkeys(list(places), True))


def note_variables() -> None:
    """Variables that are declared after a problem begin another model, which the earlier bools are no part of."""
    for places in _decided.values():
        for place, is_old in list(places.items()):
            if is_old:
                places.pop(place, None)


def check_bool(value: bool) -> None:
    """Refuses it if a comparison of expressions may have become it. Otherwise Python has compared two numbers."""
    if places := list(_decided[value]):
        note_problem()
        meant = "leave it out" if value else "write lissos.psd(-1)"
        raise LissosError(
            f"a constraint is a bare {value}, which a comparison of expressions became at "
            f"{', '.join(places[-SHOWN_PLACES:])}: {CAUSES[value]}. If this {value} is meant, {meant}"
        )


def check_complete(constraints: Sequence[Suspect]) -> None:
    """Refuses those that are what Python left of several."""
    losses = [constraint._loss for constraint in constraints if constraint._loss]
    present = set(map(id, constraints)) if losses else set()
    for loss in losses:
        is_whole = loss.partners and present.issuperset(map(id, loss.partners))
        if not is_whole and not (loss.operand and loss.operand.is_running()):
            raise LissosError(f"a constraint was dropped at {loss.place}: {LOGIC}")
