"""Reads the bytecode of the code that calls the package. Python has no hook for `and`, `or`, `not` or a chain of
comparisons, so only the bytecode tells `if p == q` from `p == q or r == s`."""

import bisect
import dis
import functools
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import CodeType, FrameType
from typing import Any

# The user's code is the nearest that belongs to none of these.
PACKAGES = ("lissos", "numpy", "sympy")
# These instructions of Python 3.11 and later say nothing about where a value goes.
FILLERS = {"EXTENDED_ARG", "NOP", "NOT_TAKEN", "PRECALL", "TO_BOOL"}
NAME_LOADS = ("LOAD_NAME", "LOAD_GLOBAL", "LOAD_FAST", "LOAD_DEREF", "STORE_FAST_LOAD_FAST")


def frames() -> Iterator[FrameType]:
    """The running frames, from the innermost."""
    frame: FrameType | None = sys._getframe(1)
    while frame:
        yield frame
        frame = frame.f_back


def is_users(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] not in PACKAGES


def user_frame() -> FrameType:
    return next(filter(is_users, frames()), sys._getframe(1))


def place(frame: FrameType) -> str:
    return f"{frame.f_code.co_filename}:{frame.f_lineno}"


def value_named(frame: FrameType, name: str) -> Any:
    return frame.f_locals.get(name, frame.f_globals.get(name))


def loaded_names(step: dis.Instruction) -> Sequence[str]:
    if not step.opname.startswith(NAME_LOADS):
        return ()
    return step.argval if isinstance(step.argval, tuple) else (step.argval,)


def column(step: dis.Instruction) -> int | None:
    return step.positions.col_offset if step.positions else None


class Listing:
    """The instructions of a function or a module, without the fillers."""

    def __init__(self, code: CodeType) -> None:
        listed = list(dis.get_instructions(code))
        self.steps = [step for step in listed if step.opname not in FILLERS]
        self._starts = [step.offset for step in listed]
        self._offsets = [step.offset for step in self.steps]

    def index(self, offset: int) -> int:
        """Of the step at this offset, or of the next one if a filler is there."""
        return bisect.bisect_left(self._offsets, self._starts[bisect.bisect_right(self._starts, offset) - 1])

    def running(self, offset: int) -> int:
        """The same, but the index of the call if this is the loop that Python 3.14 puts in place of all or any."""
        index = self.index(offset)
        loop = index - self.is_branch(index)
        if self.steps[loop].opname == "FOR_ITER" and self.is_branch(loop + 1):
            start = column(self.steps[loop])
            for call, step in enumerate(self.steps[loop:], loop):
                if (step.opname, step.arg) == ("CALL", 1) and column(step) == start:
                    return call
        return index

    def operator(self, index: int) -> int | None:
        """The index of the jump of an `and`, an `or` or a chain whose value is kept, if one starts here."""
        if self.steps[index].opname.endswith("_OR_POP"):
            return index
        # From Python 3.12 on, such a jump tests a copy.
        for jump in range(index, min(index + 2, len(self.steps))):
            before = self.steps[jump - 1]
            if self.is_branch(jump) and (before.opname, before.arg) == ("COPY", 1):
                return jump
        return None

    def is_branch(self, index: int) -> bool:
        name = self.steps[index].opname
        return name.startswith("POP_JUMP") and name.endswith(("TRUE", "FALSE"))

    def operand_end(self, jump: int) -> int:
        """The offset that ends what the jump skips. Python 3.12 and later may copy what follows a chain into it."""
        target = self.index(self.steps[jump].argval)
        if [step.opname for step in self.steps[target : target + 2]] != ["SWAP", "POP_TOP"]:
            return self.steps[target].offset
        chain = self.steps[jump].positions
        return max(step.offset for step in self.steps[jump:target] if step.positions == chain) + 1

    def enclosing_or(self, jump: int) -> int | None:
        """In `a and b or c`, the jump of a false `a` leads straight to `c`, past the jump of the `or`."""
        last = self.index(self.steps[jump].argval) - 1
        last -= self.steps[last].opname == "POP_TOP"
        is_or = last > jump and "TRUE" in self.steps[last].opname and self.operator(last) == last
        return last if is_or else None


listing = functools.lru_cache(maxsize=256)(Listing)


def running_step(frame: FrameType) -> dis.Instruction:
    own = listing(frame.f_code)
    return own.steps[own.running(frame.f_lasti)]


@dataclass
class Operand:
    """The right side of an `and`, an `or` or a chain, or the instruction that orders two lists."""

    code: CodeType
    start: int
    end: int

    def is_running(self) -> bool:
        return any(frame.f_code is self.code and self.start < frame.f_lasti < self.end for frame in frames())

    def steps(self) -> list[dis.Instruction]:
        inside = (step for step in listing(self.code).steps if self.start < step.offset < self.end)
        return [step for step in inside if step.opname != "POP_TOP"]


@dataclass
class Use:
    """Where the falsehood of an equation goes. It is `value` by then, and is `converted` unless it still is the
    constraint itself. With an `operand`, it either `is_replaced` by that or keeps that from being evaluated."""

    frame: FrameType
    value: bool
    converted: bool
    operand: Operand | None = None
    is_replaced: bool = False


def use_of_falsehood(negated: bool) -> Use | None:
    """None if it only decides a branch, as in `if`, `while` and `assert`. `negated` is for a `!=`."""
    frame = user_frame()
    own = listing(frame.f_code)
    index = own.running(frame.f_lasti)
    step = own.steps[index]
    if step.opname == "COMPARE_OP" and step.argval in ("<=", ">="):
        # Python orders two lists by their first entries that differ, and returns the comparison of those alone.
        return Use(frame, False, True, Operand(frame.f_code, step.offset - 1, step.offset + 1), True)
    converted = "JUMP" not in step.opname
    value = (
        negated
        or (step.opname, step.argval) in (("COMPARE_OP", "!="), ("CONTAINS_OP", 1))
        or step.opname == "UNARY_NOT"
    )
    index += converted
    while (name := own.steps[index].opname) in ("UNARY_NOT", "UNARY_INVERT", "RETURN_VALUE", "YIELD_VALUE"):
        if name.startswith("UNARY"):
            value, index = not value, index + 1
        elif frame.f_back and is_users(frame.f_back) and "CALL" in running_step(frame.f_back).opname:
            frame = frame.f_back
            own = listing(frame.f_code)
            index = own.running(frame.f_lasti) + 1
        else:
            break
    jump = own.operator(index)
    if jump is None and not own.is_branch(index):
        # pytest rewrites an `assert` with names that no program can hold.
        is_asserted = name.startswith("STORE") and "@py_assert" in str(own.steps[index].argval)
        return None if is_asserted else Use(frame, value, converted)
    taken = ("TRUE" in own.steps[index if jump is None else jump].opname) == value
    if taken and (outer_jump := own.enclosing_or(index if jump is None else jump)) is not None:
        jump, taken = outer_jump, False
    if jump is None:
        return None
    operand = Operand(frame.f_code, own.steps[jump].offset, own.operand_end(jump))
    return Use(frame, value, converted, operand, not taken)
