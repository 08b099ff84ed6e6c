"""Translating kernels from Python to LLVM's assembly language.

A variable has one type, the widest that is assigned to it, in the order bool, int, float. What a
kernel may not contain is refused with its line. docs/theory/contributing.md lists what it may.
"""

from __future__ import annotations

import ast
import builtins
import functools
import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from firmgrid.kernels.calls import independent
from firmgrid.kernels.functions import FUNCTIONS
from firmgrid.kernels.instructions import (
    INDEPENDENT,
    METADATA,
    Instructions,
    Value,
    common,
    constant,
    several,
)
from firmgrid.kernels.layout import (
    BOOL,
    INT,
    WORD_BYTES,
    Record,
    Several,
    Type,
    record_of,
    stated_numbers,
    stated_types,
    words_of,
)
from firmgrid.kernels.machine_code import BODY, ENTRY
from firmgrid.kernels.marks import MARKS, Kernel, definition_of

_RESULT = "return"
"""The result is typed as a variable is."""


class _Function(NamedTuple):
    name: str
    returned: Type
    may_fail: bool


class Translation:
    """An entry kernel for arguments of certain types, with all that it calls."""

    def __init__(self, entry: Kernel, types: tuple[Type, ...]) -> None:
        self._functions: dict[tuple[Kernel, tuple[Type, ...]], _Function] = {}
        self._texts: list[str] = []
        self._declared: set[str] = set()
        self._entry, code = entry, Instructions()
        arguments = code.read_words(Several(types), "%arguments", 0).parts
        result = _call(code, self.function(entry, types), arguments)
        code.write_words(result, "%result")
        code.do("ret i64 0")
        head = f"define i64 @{ENTRY}(ptr %arguments, ptr %result)"
        self._texts.append(f"{head} {{\n{code.text('ret i64 1')}}}")
        self.returned = result.type
        self.text = "\n".join([*self._texts, *sorted(self._declared), METADATA])

    def function(self, kernel: Kernel, types: tuple[Type, ...]) -> _Function:
        if (kernel, types) not in self._functions:
            variables: dict[str, Type] = {}
            if is_apart := MARKS[kernel].slot is not None:
                variables[_RESULT] = stated_types(kernel)[-1]
            while (body := _Body(self, kernel, types, variables)).has_widened:
                pass
            if is_apart and variables[_RESULT] != stated_types(kernel)[-1]:
                raise TypeError(f"{kernel.__name__} does not return the type that it states")
            name, linkage = f"{kernel.__name__}.{len(self._functions)}", "internal"
            how = "alwaysinline" * MARKS[kernel].is_inlined
            if kernel is self._entry:
                name, linkage, how = BODY, "", "noinline"
            returned = _returned(variables[_RESULT])
            failure = f"ret {returned} {{{', '.join(_on_failure(variables[_RESULT]))}}}"
            self._texts.append(
                f"define {linkage} {returned} @{name}({', '.join(body.parameters)}) nounwind {how} "
                f"{{\n{body.code.text(failure)}}}"
            )
            self._declared |= body.code.declared
            self._functions[kernel, types] = _Function(
                f"@{name}", variables[_RESULT], body.code.may_fail
            )
        return self._functions[kernel, types]


def _returned(kind: Type) -> str:
    return f"{{{', '.join(['i1', *words_of(kind)])}}}"


def _leaves(kind: Type) -> list[Type]:
    return (
        [leaf for p in kind.parts for leaf in _leaves(p)] if isinstance(kind, Several) else [kind]
    )


def _on_failure(kind: Type) -> list[str]:
    return ["i1 1", *(f"{word} undef" for word in words_of(kind))]


def _call(code: Instructions, function: _Function, arguments: Sequence[Value]) -> Value:
    kind = _returned(function.returned)
    found = code.let(f"call {kind} {function.name}({', '.join(several(arguments).typed)})")
    if function.may_fail:
        code.fail_if(code.number(BOOL, f"extractvalue {kind} {found}, 0"))
    places = range(1, 1 + len(words_of(function.returned)))
    return Value(
        function.returned, tuple(code.let(f"extractvalue {kind} {found}, {n}") for n in places)
    )


class _Body:
    """One pass over a kernel. It must be made again if it `has_widened` a variable."""

    def __init__(
        self,
        within: Translation,
        kernel: Kernel,
        types: tuple[Type, ...],
        variables: dict[str, Type],
    ) -> None:
        self._within, self._kernel, self._variables = within, kernel, variables
        self.code, self.has_widened = Instructions(), False
        self._slots: dict[str, list[str]] = {}
        self._loops: list[tuple[str, str]] = []
        self.parameters: list[str] = []
        definition = definition_of(kernel)
        for argument, kind in zip(definition.args.args, types, strict=True):
            names = tuple(f"%{argument.arg}.{n}" for n in range(len(words_of(kind))))
            size = kind.size * WORD_BYTES if isinstance(kind, Record) else 0
            reach = f"align {WORD_BYTES} dereferenceable({size})" * bool(size)
            self.parameters += map(f"{{}} {reach} {{}}".format, words_of(kind), names)
            self._set(argument.arg, Value(kind, names))
        self._run(definition.body)
        if variables.get(_RESULT, Several(())) == Several(()):
            self._return(several([]))
        self.code.do("br label %failed")
        self.code.may_fail |= variables[_RESULT] != Several(()) and not isinstance(
            definition.body[-1], ast.Return | ast.While
        )

    # Variables.

    def _widened(self, name: str, value: Value) -> Value:
        is_made_here = any(isinstance(t, Record) and t.is_local for t in _leaves(value.type))
        if is_made_here and (self._loops or name == _RESULT):
            raise TypeError("a named tuple that a kernel makes is not returned, nor kept in a loop")
        old = self._variables.setdefault(name, value.type)
        if (kind := common(old, value.type)) != old:
            self._variables[name], self.has_widened = kind, True
        return self.code.cast(value, kind)

    def _slots_of(self, name: str) -> list[str]:
        if name not in self._slots:
            self._slots[name] = [self.code.slot(word) for word in words_of(self._variables[name])]
        return self._slots[name]

    def _set(self, name: str, value: Value) -> None:
        for typed, slot in zip(self._widened(name, value).typed, self._slots_of(name), strict=True):
            self.code.do(f"store {typed}, ptr {slot}")

    def _get(self, name: str) -> Value:
        kind = self._variables[name]
        slots = zip(words_of(kind), self._slots_of(name), strict=True)
        return Value(kind, tuple(self.code.let(f"load {word}, ptr {slot}") for word, slot in slots))

    def _global(self, node: ast.expr) -> Any:
        """Return what a name stands for outside the kernel, or else None.

        The cache would miss a change in another module's attribute, so that is not read.
        """
        if isinstance(node, ast.Name) and node.id not in self._kernel.__code__.co_varnames:
            return self._kernel.__globals__.get(node.id, getattr(builtins, node.id, None))
        if isinstance(node, ast.Attribute) and (home := self._global(node.value)) in (math, np):
            return getattr(home, node.attr)
        return None

    def _assign(self, target: ast.expr, value: Value) -> None:
        match target:
            case ast.Name(name):
                if name != "_":
                    self._set(name, value)
            case ast.Subscript(array, index):
                self.code.set_item(self._value(array), self._value(index), value)
            case ast.Tuple(targets):
                for each, part in zip(targets, value.parts, strict=True):
                    self._assign(each, part)
            case _:
                raise TypeError("a kernel cannot assign to this")

    # Statements.

    def _run(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            try:
                self._statement(statement)
            except (TypeError, KeyError, ValueError) as error:
                place = inspect.getfile(self._kernel), statement.lineno, 0, ast.unparse(statement)
                raise SyntaxError(f"cannot compile this: {error}", place) from error

    def _statement(self, statement: ast.stmt) -> None:
        code = self.code
        match statement:
            case ast.Expr(ast.Constant()) | ast.Pass():
                pass
            case ast.Expr(expression):
                self._value(expression)
            case ast.Assign(targets, expression):
                value = self._value(expression)
                for target in targets:
                    self._assign(target, value)
            case ast.AugAssign(ast.Name(name), how, expression):
                self._set(name, code.combine(type(how), self._get(name), self._value(expression)))
            case ast.AugAssign(ast.Subscript(array, index), how, expression):
                place = self._value(array), self._value(index)
                code.set_item(
                    *place, code.combine(type(how), code.item(*place), self._value(expression))
                )
            case ast.If(test, body, otherwise):
                yes, no, after = code.new_block(), code.new_block(), code.new_block()
                self._branch(test, yes, no)
                for code.block, statements in ((yes, body), (no, otherwise)):
                    self._run(statements)
                    code.jump(after)
            case ast.While(test, body, []):
                again, inside, after = code.new_block(), code.new_block(), code.new_block()
                code.jump(again)
                self._branch(test, inside, after)
                code.block = inside
                self._loop(body, again, after)
            case ast.For(target, over, body, []):
                self._for(target, over, body)
            case ast.Continue() | ast.Break():
                code.jump(self._loops[-1][isinstance(statement, ast.Break)], code.new_block())
            case ast.Return(expression):
                self._return(self._value(expression) if expression else several([]))
            case _:
                raise TypeError("a kernel has no such statement")

    def _return(self, value: Value) -> None:
        value, code = self._widened(_RESULT, value), self.code
        kind, whole = _returned(value.type), "undef"
        for place, typed in enumerate(["i1 0", *value.typed]):
            whole = code.let(f"insertvalue {kind} {whole}, {typed}, {place}")
        code.do(f"ret {kind} {whole}")
        code.block = code.new_block()

    def _loop(self, body: Sequence[ast.stmt], again: str, after: str) -> None:
        self._loops.append((again, after))
        self._run(body)
        self._loops.pop()
        self.code.jump(again, after)

    def _for(self, target: ast.expr, over: ast.expr, body: Sequence[ast.stmt]) -> None:
        code, (start, stop, step, item) = self.code, self._range(over)
        test, inside, again, after = (code.new_block() for _ in range(4))
        counter = code.slot("i64")
        code.do(f"store i64 {start.word}, ptr {counter}")
        code.jump(test)
        count = code.number(INT, f"load i64, ptr {counter}")
        goes_on = code.compare(ast.Lt, count, stop)
        if not step.is_natural:
            is_rising = code.compare(ast.Gt, step, constant(0))
            goes_on = code.select(is_rising, goes_on, code.compare(ast.Gt, count, stop))
        code.branch(goes_on, inside, after)
        code.block = again
        code.do(f"store i64 {code.let(f'add nsw i64 {count.word}, {step.word}')}, ptr {counter}")
        is_independent = isinstance(over, ast.Call) and self._global(over.func) is independent
        code.jump(test, inside, INDEPENDENT * is_independent)
        self._assign(target, item(count))
        self._loop(body, again, after)

    def _range(self, over: ast.expr) -> tuple[Value, Value, Value, Callable[[Value], Value]]:
        """Return the start, stop and step of a loop's count, and what gives the item of a count."""
        code, zero, one = self.code, constant(0), constant(1)
        if isinstance(over, ast.Call) and self._global(over.func) in (range, independent):
            given = [code.cast(self._value(each), INT) for each in over.args]
            start, stop, step, *_ = [zero] * (len(given) == 1) + given + [one]
            is_natural = start.is_natural and step.is_natural
            return start, stop, step, lambda count: count._replace(is_natural=is_natural)
        items = self._value(over)
        if not isinstance(items.type, Several):
            return (
                zero,
                code.length(items),
                one,
                lambda n: code.item(items, n._replace(is_natural=True)),
            )

        def part(count: Value) -> Value:
            found, *others = items.parts
            for place, other in enumerate(others, 1):
                found = code.select(code.compare(ast.Eq, count, constant(place)), other, found)
            return found

        return zero, constant(len(items.parts)), one, part

    # Expressions.

    def _branch(self, test: ast.expr, yes: str, no: str) -> None:
        if isinstance(test, ast.BoolOp):
            for operand in test.values[:-1]:
                rest = self.code.new_block()
                self._branch(
                    operand, *((rest, no) if isinstance(test.op, ast.And) else (yes, rest))
                )
                self.code.block = rest
            self._branch(test.values[-1], yes, no)
        else:
            self.code.branch(self._value(test), yes, no)

    def _value(self, node: ast.expr) -> Value:
        code = self.code
        if isinstance(number := self._global(node), int | float):
            return constant(number)
        match node:
            case ast.Constant(int() | float() as number):
                return constant(number)
            case ast.Name(name):
                return self._get(name)
            case ast.Attribute(record, name):
                return code.field(self._value(record), name)
            case ast.Subscript(array, ast.Slice(ast.expr() as first, ast.expr() as end, None)):
                return code.stretch(self._value(array), self._value(first), self._value(end))
            case ast.Subscript(array, index):
                return code.item(self._value(array), self._value(index))
            case ast.Tuple(parts):
                return several([self._value(part) for part in parts])
            case ast.BinOp(one, how, other):
                return code.combine(type(how), self._value(one), self._value(other))
            case ast.UnaryOp(ast.USub(), operand):
                return code.combine(ast.Mult, self._value(operand), constant(-1))
            case ast.UnaryOp(ast.Invert(), operand):
                return code.combine(ast.BitXor, self._value(operand), constant(-1))
            case ast.UnaryOp(ast.Not(), operand):
                return code.combine(ast.BitXor, code.truth(self._value(operand)), constant(True))
            case ast.Compare(one, [ast.In()], [ast.Tuple(others)]):
                value = self._value(one)
                found = [code.compare(ast.Eq, value, self._value(other)) for other in others]
                return functools.reduce(functools.partial(code.combine, ast.BitOr), found)
            case ast.Compare(first, hows, others):
                return self._chain(self._value(first), hows, others)
            case ast.BoolOp(how, operands):
                return self._first_to_settle(isinstance(how, ast.Or), operands)
            case ast.IfExp(test, if_so, otherwise):
                yes, no, arms = code.new_block(), code.new_block(), []
                self._branch(test, yes, no)
                for code.block, expression in ((yes, if_so), (no, otherwise)):
                    value = self._value(expression)
                    arms.append((code.block, value))
                return code.merge(arms)
            case ast.Call(callee, arguments, []):
                return self._call(self._global(callee), [self._value(each) for each in arguments])
        raise TypeError(f"a kernel has no such expression as {ast.unparse(node)}")

    def _first_to_settle(self, settling: bool, operands: Sequence[ast.expr]) -> Value:
        code, arms = self.code, []
        for operand in operands[:-1]:
            value, done, rest = self._value(operand), code.new_block(), code.new_block()
            code.branch(value, *((done, rest) if settling else (rest, done)))
            arms.append((done, value))
            code.block = rest
        value = self._value(operands[-1])
        return code.merge([*arms, (code.block, value)])

    def _chain(self, left: Value, hows: Sequence[ast.cmpop], others: Sequence[ast.expr]) -> Value:
        code, right = self.code, self._value(others[0])
        holds = code.compare(type(hows[0]), left, right)
        if len(hows) == 1:
            return holds
        rest, done = code.new_block(), code.new_block()
        code.branch(holds, rest, done)
        code.block = rest
        further = self._chain(right, hows[1:], others[1:])
        return code.merge([(done, holds), (code.block, further)])

    def _call(self, callee: Any, arguments: list[Value]) -> Value:
        code = self.code
        if callee in FUNCTIONS:
            return FUNCTIONS[callee](code, *arguments)
        if callee not in MARKS and not hasattr(callee, "_fields"):
            raise TypeError("a kernel calls only kernels, named tuples and some built-in functions")
        names = callee._fields if callee not in MARKS else callee.__code__.co_varnames
        stated = stated_numbers(callee)
        arguments = [
            code.cast(value, common(value.type, stated.get(name, value.type)))
            for name, value in zip(names, arguments, strict=False)
        ]
        types = tuple(each.type for each in arguments)
        if callee not in MARKS:
            return self._new_record(record_of(callee, types, is_local=True), arguments)
        if (slot := MARKS[callee].slot) is None:
            return _call(code, self._within.function(callee, types), arguments)
        if types[1:] != stated_types(callee)[:-1]:
            raise TypeError("a kernel apart takes just the types that it states")
        address = code.item(code.field(arguments[0], "code"), constant(slot))
        code.fail_if(code.compare(ast.Eq, address, constant(0)))
        pointer = code.let(f"inttoptr i64 {address.word} to ptr")
        return _call(code, _Function(pointer, stated_types(callee)[-1], may_fail=True), arguments)

    def _new_record(self, kind: Record, fields: list[Value]) -> Value:
        if any(isinstance(each.type, Record) for each in fields):
            raise TypeError("a named tuple that a kernel makes cannot hold another")
        self.code.write_words(several(fields), address := self.code.slot(f"i64, i64 {kind.size}"))
        return Value(kind, (address,))
