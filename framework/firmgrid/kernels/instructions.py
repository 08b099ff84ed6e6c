"""Writing one function in LLVM's assembly language: blocks, memory, and Python's arithmetic."""

from __future__ import annotations

import ast
import functools
import itertools
import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from firmgrid.kernels.layout import (
    BOOL,
    FLOAT,
    INT,
    NUMBERS,
    WORD_BYTES,
    Array,
    Number,
    Record,
    Several,
    Type,
    words_of,
)

METADATA = """
!0 = !{}
!1 = !{!"elements"}
!2 = !{!"int", !1}
!3 = !{!"float", !1}
!4 = !{!2, !2, i64 0}
!5 = !{!3, !3, i64 0}
!6 = distinct !{}
!7 = distinct !{!7, !{!"llvm.loop.parallel_accesses", !6}}
"""
INDEPENDENT = ", !llvm.loop !7"
"""On the jump back in a loop, this says that its rounds share no element that one writes."""
_UNCHANGING = ", !invariant.load !0"
_UNPREDICTABLE = ", !unpredictable !0"
"""This keeps LLVM from making a branch of a choice that a kernel makes by arithmetic."""
_APART = {INT: ", !tbaa !4, !llvm.access.group !6", FLOAT: ", !tbaa !5, !llvm.access.group !6"}
"""These tell LLVM that no array of whole numbers overlaps one of floats."""

_PLAIN = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul"}
_BITWISE = {ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
_SHIFTS = {ast.LShift: "shl", ast.RShift: "ashr"}
_COMPARISONS = {
    ast.Eq: ("eq", "oeq"),
    ast.NotEq: ("ne", "une"),
    ast.Lt: ("slt", "olt"),
    ast.LtE: ("sle", "ole"),
    ast.Gt: ("sgt", "ogt"),
    ast.GtE: ("sge", "oge"),
}


class Value(NamedTuple):
    type: Type
    words: tuple[str, ...]
    """A register or a literal for each."""
    is_natural: bool = False
    """It is known not to be negative, so as an index it does not count from the end."""

    @property
    def word(self) -> str:
        (only,) = self.words
        return only

    @property
    def typed(self) -> list[str]:
        return [f"{a} {b}" for a, b in zip(words_of(self.type), self.words, strict=True)]

    @property
    def parts(self) -> list[Value]:
        if not isinstance(self.type, Several):
            raise TypeError("this is no tuple")
        words = iter(self.words)
        return [
            Value(part, tuple(itertools.islice(words, len(words_of(part)))))
            for part in self.type.parts
        ]


def constant(number: float) -> Value:
    if isinstance(number, float):
        return Value(FLOAT, (f"0x{struct.pack('>d', number).hex()}",))
    return Value(
        BOOL if isinstance(number, bool) else NUMBERS[int], (str(int(number)),), number >= 0
    )


def several(parts: Sequence[Value]) -> Value:
    words = tuple(word for part in parts for word in part.words)
    return Value(Several(tuple(part.type for part in parts)), words)


def common(one: Type, other: Type) -> Type:
    """Return the type that holds the values of both."""
    if isinstance(one, Number) and isinstance(other, Number):
        return max(one, other)
    if isinstance(one, Several) and isinstance(other, Several):
        return Several(tuple(common(*pair) for pair in zip(one.parts, other.parts, strict=True)))
    if one != other:
        raise TypeError(f"one value cannot be both {one} and {other}")
    return one


class Instructions:
    """The body of a function. It goes on at `failed` where Python would divide by zero."""

    def __init__(self) -> None:
        self._numbers = itertools.count()
        self._blocks: dict[str, list[str]] = {"slots": [], "start": []}
        self.block, self.may_fail = "start", False
        self.declared: set[str] = set()

    def text(self, on_failure: str) -> str:
        blocks = self._blocks | {"failed": [on_failure]}
        blocks["slots"] = [*blocks["slots"], "br label %start"]
        return "".join(f"{label}:\n" + "\n".join(lines) + "\n" for label, lines in blocks.items())

    def do(self, instruction: str) -> None:
        self._blocks[self.block].append(instruction)

    def let(self, instruction: str, block: str | None = None) -> str:
        register = f"%r{next(self._numbers)}"
        self._blocks[block or self.block].append(f"{register} = {instruction}")
        return register

    def number(self, kind: Type, instruction: str) -> Value:
        return Value(kind, (self.let(instruction),))

    def new_block(self) -> str:
        label = f"b{next(self._numbers)}"
        self._blocks[label] = []
        return label

    def jump(self, target: str, then: str | None = None, note: str = "") -> None:
        """End this block, and go on writing in `then`, or else in the target."""
        self.do(f"br label %{target}{note}")
        self.block = then or target

    def branch(self, condition: Value, yes: str, no: str) -> None:
        self.do(f"br i1 {self.truth(condition).word}, label %{yes}, label %{no}")

    def fail_if(self, condition: Value) -> None:
        self.branch(condition, "failed", rest := self.new_block())
        self.block, self.may_fail = rest, True

    def merge(self, arms: Sequence[tuple[str, Value]]) -> Value:
        """End each of these blocks, and return the value of whichever ran."""
        kind, after, found = (
            functools.reduce(common, (v.type for _, v in arms)),
            self.new_block(),
            [],
        )
        for self.block, value in arms:
            found.append([f"[{word}, %{self.block}]" for word in self.cast(value, kind).words])
            self.jump(after)
        columns = zip(words_of(kind), *found, strict=True)
        return Value(kind, tuple(self.let(f"phi {of} {', '.join(own)}") for of, *own in columns))

    def select(self, condition: Value, yes: Value, no: Value) -> Value:
        kind = common(yes.type, no.type)
        pairs = zip(self.cast(yes, kind).typed, self.cast(no, kind).typed, strict=True)
        return Value(
            kind,
            tuple(
                self.let(f"select i1 {condition.word}, {a}, {b}{_UNPREDICTABLE}") for a, b in pairs
            ),
        )

    def call(self, returned: str, name: str, arguments: Iterable[Value]) -> str:
        """Call a function of LLVM's or of the C library."""
        typed = [word for argument in arguments for word in argument.typed]
        self.declared.add(f"declare {returned} @{name}({', '.join(t.split()[0] for t in typed)})")
        return self.let(f"call {returned} @{name}({', '.join(typed)})")

    # Numbers.

    def cast(self, value: Value, kind: Type) -> Value:
        if value.type == kind:
            return value
        if common(value.type, kind) != kind:
            raise TypeError("this would lose a part of the number")
        if isinstance(kind, Several):
            return several([self.cast(*pair) for pair in zip(value.parts, kind.parts, strict=True)])
        how = "zext" if kind == INT else "uitofp" if value.type == BOOL else "sitofp"
        register = self.let(f"{how} {value.typed[0]} to {words_of(kind)[0]}")
        return Value(kind, (register,), value.type == BOOL)

    def truth(self, value: Value) -> Value:
        return value if value.type == BOOL else self.compare(ast.NotEq, value, constant(0))

    def _alike(self, one: Value, other: Value, least: Number) -> tuple[Type, str]:
        kind = common(common(one.type, other.type), least)
        return kind, f"{self.cast(one, kind).typed[0]}, {self.cast(other, kind).word}"

    def compare(self, how: type[ast.cmpop], one: Value, other: Value) -> Value:
        kind, operands = self._alike(one, other, INT)
        of_ints, of_floats = _COMPARISONS[how]
        name = f"fcmp {of_floats}" if kind == FLOAT else f"icmp {of_ints}"
        return self.number(BOOL, f"{name} {operands}")

    def combine(self, how: type[ast.operator], one: Value, other: Value) -> Value:
        """Whole numbers wrap round at 64 bits. Nothing else differs from Python."""
        if how in _BITWISE:
            kind, operands = self._alike(one, other, BOOL)
            return self.number(kind, f"{_BITWISE[how]} {operands}")
        if how in (ast.FloorDiv, ast.Mod):
            return self.divmod(one, other).parts[how is ast.Mod]
        if how is ast.Mult and {one.type, other.type} == {BOOL, INT}:
            flag, number = (one, other) if one.type == BOOL else (other, one)
            return self.select(flag, number, constant(0))
        if how is ast.Div:
            self.fail_if(self.compare(ast.Eq, other, constant(0)))
            return self.quotient(one, other)
        kind, operands = self._alike(one, other, INT)
        return self.number(kind, f"{'f' * (kind == FLOAT)}{(_PLAIN | _SHIFTS)[how]} {operands}")

    def quotient(self, one: Value, other: Value) -> Value:
        return self.number(FLOAT, f"fdiv {self._alike(one, other, FLOAT)[1]}")

    def divmod(self, one: Value, other: Value) -> Value:
        """LLVM rounds the quotient towards zero, and Python downwards."""
        zero, (kind, operands) = constant(0), self._alike(one, other, INT)
        self.fail_if(self.compare(ast.Eq, other, zero))
        rest = self.number(kind, f"{'f' if kind == FLOAT else 's'}rem {operands}")
        signs = (self.compare(ast.Lt, each, zero) for each in (rest, other))
        is_over = self.combine(ast.BitAnd, self.truth(rest), self.combine(ast.BitXor, *signs))
        if kind == FLOAT:
            whole = self.combine(ast.Div, self.combine(ast.Sub, one, rest), other)
            whole = Value(FLOAT, (self.call("double", "llvm.round.f64", [whole]),))
        else:
            whole = self.number(INT, f"sdiv {operands}")
        rest = self.select(is_over, self.combine(ast.Add, rest, other), rest)
        return several([self.combine(ast.Sub, whole, is_over), rest])

    # Memory.

    def slot(self, word: str) -> str:
        return self.let(f"alloca {word}", "slots")

    def read_words(self, kind: Type, address: str, first: int, note: str = "") -> Value:
        words = []
        for offset, word in enumerate(words_of(kind), first):
            stored = self.let(
                f"load {'i64' if word == 'i1' else word}, ptr {self._at(address, offset)}{note}"
            )
            words.append(self.let(f"trunc i64 {stored} to i1") if word == "i1" else stored)
        return Value(kind, tuple(words))

    def write_words(self, value: Value, address: str) -> None:
        for offset, typed in enumerate(value.typed):
            whole = f"i64 {self.let(f'zext {typed} to i64')}" if typed.startswith("i1 ") else typed
            self.do(f"store {whole}, ptr {self._at(address, offset)}")

    def _at(self, address: str, offset: object) -> str:
        return self.let(f"getelementptr inbounds [{WORD_BYTES} x i8], ptr {address}, i64 {offset}")

    def field(self, record: Value, name: str) -> Value:
        if not isinstance(record.type, Record):
            raise TypeError("only a named tuple has attributes")
        first, kind = record.type.fields[name]
        if isinstance(kind, Record):
            return Value(kind, (self._at(record.word, first),))
        return self.read_words(
            kind, record.word, first, "" if record.type.is_local else _UNCHANGING
        )

    def length(self, array: Value) -> Value:
        if not isinstance(array.type, Array):
            raise TypeError("this is no array")
        return Value(INT, array.words[1:2], is_natural=True)

    def _from_start(self, array: Value, index: Value) -> Value:
        index, length = self.cast(index, INT), self.length(array)
        if index.is_natural:
            return index
        is_from_end = self.compare(ast.Lt, index, constant(0))
        return self.select(is_from_end, self.combine(ast.Add, index, length), index)

    def address_in(self, array: Value, index: Value) -> str:
        offset = self._from_start(array, index)
        if array.words[2:]:
            offset = self.combine(ast.Mult, offset, Value(INT, array.words[2:3]))
        return self._at(array.words[0], offset.word)

    def item(self, array: Value, index: Value) -> Value:
        """Return an element or a row. The index is not checked."""
        address, kind = self.address_in(array, index), array.type
        assert isinstance(kind, Array)
        if kind.dimensions > 1:
            return Value(kind._replace(dimensions=kind.dimensions - 1), (address, *array.words[3:]))
        return self.number(
            kind.element, f"load {kind.element.word}, ptr {address}{_APART[kind.element]}"
        )

    def set_item(self, array: Value, index: Value, value: Value) -> None:
        if not isinstance(array.type, Array) or array.type.dimensions > 1:
            raise TypeError("only one element of an array can be set")
        element, address = array.type.element, self.address_in(array, index)
        self.do(f"store {self.cast(value, element).typed[0]}, ptr {address}{_APART[element]}")

    def stretch(self, array: Value, first: Value, end: Value) -> Value:
        """Return the slice between two indices, which lie within the array."""
        first, end = self._from_start(array, first), self._from_start(array, end)
        length = self.combine(ast.Sub, end, first).word
        return Value(array.type, (self.address_in(array, first), length, *array.words[2:]))
