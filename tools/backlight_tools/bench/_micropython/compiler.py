"""Compiles the board's code so that CPython runs it more as MicroPython would."""

import __future__

import ast
import functools
import sys
from collections.abc import Callable, Generator
from types import CodeType
from typing import Any

from .._rp2040.cpu import Asleep, Cpu, Reset
from .._signals.clock import US

# What the rewritten code calls. They are among the board's built-in names.
TURN, _GO_ON, _AWAITABLE, _YIELD = "__turn__", "__go_on__", "__awaitable__", "__yield__"
_TURN_NS = 5 * US
_IGNORE_ANNOTATIONS = __future__.annotations.compiler_flag


@functools.lru_cache(maxsize=512)
def compile_source(
    source: str | bytes, filename: str, mode: str = "exec", *, rewrite: bool = True
) -> CodeType:
    """Compiles with annotations ignored, and rewritten as `_Rewriter` says unless told not to."""
    tree: Any = source
    if rewrite:
        tree = ast.fix_missing_locations(_Rewriter().visit(ast.parse(source, filename, mode)))
    code: CodeType = compile(tree, filename, mode, _IGNORE_ANNOTATIONS, dont_inherit=True)
    return code


def _call(name: str, beside: ast.AST, *arguments: ast.expr) -> ast.Call:
    return ast.copy_location(ast.Call(ast.Name(name, ast.Load()), list(arguments), []), beside)


def _statement(name: str, beside: ast.AST) -> ast.stmt:
    return ast.copy_location(ast.Expr(_call(name, beside)), beside)


class _Rewriter(ast.NodeTransformer):
    """A `while` loop takes time, no handler outlives a reset, and a coroutine is a generator.

    A decorator such as `@micropython.viper` is an order to the compiler wherever it stands, so it
    is moved next to its function.
    """

    def __init__(self) -> None:
        self._in_coroutine = False

    def visit_While(self, node: ast.While) -> ast.AST:
        self.generic_visit(node)
        node.body.insert(0, _statement(TURN, node.test))
        return node

    def visit_Try(self, node: ast.Try) -> ast.AST:
        self.generic_visit(node)
        for block in (*(handler.body for handler in node.handlers), node.finalbody):
            if block:
                block.insert(0, _statement(_GO_ON, block[0]))
        return node

    def _visit_function(self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> ast.AST:
        if not isinstance(node, ast.Lambda):
            node.decorator_list.sort(key=lambda each: ast.unparse(each).startswith("micropython."))
        outer, self._in_coroutine = self._in_coroutine, isinstance(node, ast.AsyncFunctionDef)
        self.generic_visit(node)
        self._in_coroutine = outer
        return node

    visit_FunctionDef = visit_AsyncFunctionDef = visit_Lambda = _visit_function

    def visit_Await(self, node: ast.Await | ast.YieldFrom) -> ast.AST:
        self.generic_visit(node)
        node.value = _call(_AWAITABLE, node, node.value)
        if self._in_coroutine:
            return ast.copy_location(ast.Await(node.value), node)
        return node

    visit_YieldFrom = visit_Await

    def visit_Yield(self, node: ast.Yield) -> ast.AST:
        self.generic_visit(node)
        if not self._in_coroutine:
            return node
        value = node.value or ast.Constant(None)
        return ast.copy_location(ast.Await(_call(_YIELD, node, value)), node)


class _Awaitable:
    """In MicroPython, `await` and `yield from` are one thing."""

    def __init__(self, target: Any) -> None:
        self._target = target

    def __await__(self) -> Generator[Any, Any, Any]:
        target = self._target
        return (yield from target.__await__() if hasattr(target, "__await__") else target)

    __iter__ = __await__


def _yield(value: object) -> Generator[object, Any, Any]:
    return (yield value)


def support(cpu: Cpu) -> dict[str, Callable[..., object]]:
    """What rewritten code calls, by name."""
    last_turn = 0

    def turn() -> None:
        nonlocal last_turn
        if (short := last_turn + _TURN_NS - cpu.clock.now) > 0:
            cpu.spend(short)
        last_turn = cpu.clock.now

    def go_on() -> None:
        error = sys.exception()
        if isinstance(error, Asleep) or (isinstance(error, Reset) and error.hard):
            raise error

    return {
        TURN: turn,
        _GO_ON: go_on,
        _AWAITABLE: _Awaitable,
        _YIELD: lambda value: _Awaitable(_yield(value)),
    }
