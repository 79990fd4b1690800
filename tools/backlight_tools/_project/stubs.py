"""Type stubs for the modules that exist only on the board, made from the library's source."""

import ast
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._boards import prompt
from .._paths import FIRMWARE
from ..board import Board

_PACKAGE = FIRMWARE / "backlight"
_REFRESH = "To bring it up to date, delete it and run `backlight init .` again."
_KEPT_DECORATORS = ("overload", "property", "staticmethod", "classmethod")
_Function = ast.FunctionDef | ast.AsyncFunctionDef


def library_stub() -> str:
    """`backlight.pyi`: the public classes, and whatever their signatures mention."""
    interface = _Interface()
    return "\n".join(
        (
            f'"""The types of the backlight library.\n\n{_REFRESH}\n"""\n',
            *sorted(interface.imports),
            f"\n__all__ = {interface.starred!r}\n__version__: str",
            *(f"\n{ast.unparse(each)}" for each in interface.definitions.values()),
            "",
        )
    )


def board_stub(board: Board) -> str:
    """`backlight_board.pyi`: each light, and the first one's methods as plain commands."""
    first = board.lights[0]
    commands = _Interface().methods(first.class_name).intersection(prompt.commands())
    commands -= {light.name for light in board.lights}
    chips = {light.class_name for light in board.lights}
    classes = sorted(chips | {"Fault"} if "NCS29001" in chips else chips)
    return "\n".join(
        (
            f'"""The types of the lights in board.toml.\n\n{_REFRESH}\n"""\n',
            *(f"from backlight import {name} as {name}" for name in classes),
            "",
            *(f"{light.name}: {light.class_name}" for light in board.lights),
            "",
            *(f"{name} = {first.name}.{name}" for name in sorted(commands)),
            "\ndef commands() -> None: ...\n",
        )
    )


class _Interface:
    """Follows each name that a user can meet to its definition, which loses its private parts."""

    def __init__(self) -> None:
        self.imports: set[str] = set()
        self.definitions: dict[str, ast.stmt] = {}
        top = _PACKAGE / "__init__.py"
        listed = _bindings(top)["__all__"]
        assert isinstance(listed, ast.Assign)
        self.starred: list[str] = list(ast.literal_eval(listed.value))
        self.public = [name for name in _bindings(top) if name.istitle() or name in self.starred]
        for name in self.public:
            self._add(name, top)
        self._drop_empty_bases()

    def methods(self, name: str) -> set[str]:
        """The public methods of a class, with those that it inherits."""
        found = self.definitions.get(name)
        if not isinstance(found, ast.ClassDef):
            return set()
        own = {each.name for each in found.body if isinstance(each, _Function)}
        inherited = (self.methods(ast.unparse(base)) for base in found.bases)
        return {each for each in own.union(*inherited) if not each.startswith("_")}

    def _drop_empty_bases(self) -> None:
        classes = [each for each in self.definitions.values() if isinstance(each, ast.ClassDef)]
        empty = {
            each.name
            for each in classes
            if not each.bases and all(isinstance(part, ast.Expr | ast.Pass) for part in each.body)
        }
        for each in classes:
            for base in [base for base in each.bases if ast.unparse(base) in empty]:
                each.bases.remove(base)
                self.definitions.pop(ast.unparse(base), None)

    def _add(self, name: str, module: Path) -> None:
        if name in self.definitions or not (statement := _bindings(module).get(name)):
            return
        if isinstance(statement, ast.ImportFrom) and statement.level:
            stem = module.parents[statement.level - 1].joinpath(
                *(statement.module or "").split(".")
            )
            self._add(name, stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py"))
        elif isinstance(statement, ast.ImportFrom):
            # MicroPython's own modules have types only where the user has installed them.
            is_optional = statement.module not in ("typing", "collections.abc", "types")
            comment = "  # type: ignore" * is_optional
            self.imports.add(f"from {statement.module} import {name}{comment}")
        else:
            self.definitions[name] = statement
            if isinstance(statement, ast.ClassDef):
                members = _public_members(statement.body, can_be_made=name in self.public)
                statement.body = list(members) or [ast.Pass()]
            for mentioned in _names_in(statement):
                self._add(mentioned, module)
            self.definitions[name] = self.definitions.pop(name)  # After those that it needs.


def _bindings(module: Path) -> dict[str, ast.stmt]:
    """The statement that first binds each of a module's names, as a type checker reads them."""
    found: dict[str, ast.stmt] = {}
    for statement in _checked(ast.parse(module.read_bytes()).body):
        match statement:
            case ast.ImportFrom(names=aliases):
                names = [alias.asname or alias.name for alias in aliases]
            case (
                ast.ClassDef(name=name)
                | ast.Assign(targets=[ast.Name(id=name)])
                | ast.AnnAssign(target=ast.Name(id=name))
            ):
                names = [name]
            case _:
                names = []
        for name in names:
            found.setdefault(name, statement)
    return found


def _checked(body: Iterable[ast.stmt]) -> Iterator[ast.stmt]:
    for statement in body:
        if isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING":
            yield from statement.body
        else:
            yield statement


def _public_members(body: Iterable[ast.stmt], can_be_made: bool) -> Iterator[ast.stmt]:
    overloads: dict[str, list[_Function]] = {}
    for member in _checked(body):
        match member:
            case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name):
                is_private = name == "update" or (name.startswith("_") and not name.endswith("__"))
                if is_private or (name == "__init__" and not can_be_made):
                    continue
                _empty(member)
                if "overload" in map(ast.unparse, member.decorator_list):
                    overloads.setdefault(name, []).append(member)
                elif name in overloads:  # A stub has no implementation, only its docstring.
                    for each in overloads[name]:
                        each.body = member.body
                    continue
                yield member
            case ast.AnnAssign(target=ast.Name(id=name)) | ast.Assign(targets=[ast.Name(id=name)]):
                if not name.startswith("_"):
                    yield member
            case ast.Expr():
                yield member


def _empty(function: _Function) -> None:
    """Leaves a function its signature and docstring."""
    docstring = function.body[:1] if ast.get_docstring(function) else []
    function.body = docstring or [ast.Expr(ast.Constant(...))]
    decorators = function.decorator_list
    function.decorator_list = [each for each in decorators if ast.unparse(each) in _KEPT_DECORATORS]


def _names_in(node: ast.AST) -> Iterator[str]:
    """Every name in a definition, those in quoted annotations too."""
    for each in ast.walk(node):
        if isinstance(each, ast.Name):
            yield each.id
        for field in ("annotation", "returns"):
            quoted = getattr(each, field, None)
            if isinstance(quoted, ast.Constant) and isinstance(quoted.value, str):
                yield from _names_in(ast.parse(quoted.value))
