"""Joins the firmware's many small files into the few modules that a board imports.

Each import costs a board 11 ms or more, and each module and each global name some heap. So the
files of a group become one module: imports within the group vanish, and every `const()` is put in
wherever it is used. The source also runs as it stands, which is how mip and a frozen image have it.
"""

import ast
import copy
import operator
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from .shortening import shorten

PACKAGE = "backlight"
# Its files are deployed as they stand, for programs that import them. They are joined with their
# lights as well, which know each one's class as Chip.
_CHIPS = "chips"

# A file goes to the joined module of its folder, unless it is here: what only some lights need
# stays apart, and what only one chip needs goes with that chip. The PIO driver, which has no state
# of its own, goes with both of its users, since a lit panel is unwatched during each import.
_PLACES = {
    "_console": "_remote",
    "_core.dac": "_dac",
    "_core.store": "_store",
    "_lines": "_remote",
    "_ncp5008.iref": "_iref",
    "_ncp5008.stepless": "_stepless",
    "_ncs29001.reference": "_dac",
    "_rp2040": "_core",
    "_rp2040.adc": "_ncs29001",
    "_rp2040.meter": "_follower",
    "_rp2040.pio": "_ncs29001 _stepless",
    "_rp2040.port": "_port",
    "_rp2040.port_pio": "_port_pio",
    "_rp2040.stand_in": "_stand_in",
    "chips.ncp5008": "_ncp5008",
    "chips.ncs29001": "_ncs29001",
}
# A board that compiles the source itself has too little heap for modules that large.
_SOURCE_PLACES = _PLACES | {
    "_ncs29001.sampler": "_sampler",
    "_rp2040.adc": "_sampler",
    "_rp2040.pio": "_pio",
}
# A board looks through its flash for these before it takes the built-in one, but not for their
# names with a "u" in front, which MicroPython 2 is to drop.
_SEARCHED_FOR = ("array", "io", "machine", "os", "time")

# A board searches all of a module's names before it takes a built-in one, which is slow if they
# are many. So such a module gets these among its own.
_BUILT_IN = ("abs", "bool", "int", "isinstance", "max", "min", "round", "type")
_MANY_NAMES = 12

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitOr: operator.or_,
    ast.BitAnd: operator.and_,
}


def join(folder: Path, *, compiled: bool = False) -> dict[str, str]:
    """The modules for the package in `folder`, by file name. Those to be `compiled` are larger."""
    sources, places = {}, _PLACES if compiled else _SOURCE_PLACES
    for path in sorted(folder.rglob("*.py")):
        parts = path.relative_to(folder).with_suffix("").parts
        if parts[-1] != "__init__" or len(parts) == 1:  # A folder's own has only a docstring.
            name = ".".join(parts)
            sources[name] = _Source(name, path.read_text(encoding="utf-8"), places)
    alone = {
        path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8")
        for path in sorted(folder.glob(f"{_CHIPS}/*.py"))
    }
    ordered = _in_import_order(sources)
    if compiled:
        shorten([source.tree for source in ordered])
    joined: dict[str, _Joined] = {}
    for source in ordered:
        source.put_in_constants(sources)
        for place in source.places:
            joined.setdefault(place, _Joined(place)).add(source, sources)
    return {f"{name}.py": module.text() for name, module in sorted(joined.items())} | alone


class _Source:
    """One file, less what only a type checker reads."""

    def __init__(self, name: str, text: str, places: Mapping[str, str]) -> None:
        self.name = name
        folder = name.partition(".")[0]
        self.places = (places.get(name) or places.get(folder, folder)).split()
        self.tree: ast.Module = _WithoutTypeChecking().visit(ast.parse(text))
        self.constants: dict[str, Any] = {}
        for statement in self.tree.body:
            if folder == _CHIPS and isinstance(statement, ast.ClassDef):
                statement.name = "Chip"

    def resolve(self, node: ast.ImportFrom) -> str:
        """The file that a relative import names."""
        return ".".join([*self.name.split(".")[: -node.level], node.module or ""])

    def imports(self) -> Iterator[ast.ImportFrom]:
        """The relative imports that run when the file does."""
        return (node for node in self.tree.body if isinstance(node, ast.ImportFrom) and node.level)

    def put_in_constants(self, sources: Mapping[str, "_Source"]) -> None:
        """Replaces its own constants and those that it imports with their values."""
        for node in self.imports():
            theirs = sources[self.resolve(node)].constants
            self.constants |= {a.name: theirs[a.name] for a in node.names if a.name in theirs}
        body: list[ast.stmt] = []
        for statement in self.tree.body:
            match statement:
                case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value])):
                    self.constants[name] = self._evaluate(value)
                case ast.ImportFrom("micropython", names):
                    statement.names = [alias for alias in names if alias.name != "const"]
                    body += [statement] if statement.names else []
                case _:
                    body.append(_WithConstants(self.constants).visit(statement))
        self.tree.body = body

    def _evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant() | ast.Tuple():
                return ast.literal_eval(node)
            case ast.Name(name):
                return self.constants[name]
            case ast.UnaryOp(ast.USub(), operand):
                return -self._evaluate(operand)
            case ast.BinOp(left, sign, right):
                return int(_OPERATORS[type(sign)](self._evaluate(left), self._evaluate(right)))
        raise ValueError(f"{self.name}: const({ast.unparse(node)}) is not a constant")


def _in_import_order(sources: Mapping[str, _Source]) -> list[_Source]:
    needs = {
        name: [each.resolve(node) for node in each.imports()] for name, each in sources.items()
    }
    return [sources[name] for name in TopologicalSorter(needs).static_order()]


class _Joined:
    """One module for the board. Its files share their global names, so none may mean two things."""

    def __init__(self, place: str) -> None:
        self._place = place
        self._lines: list[str] = []
        self._meanings: dict[str, str] = {}

    def add(self, source: _Source, sources: Mapping[str, _Source]) -> None:
        tree = _WithJoinedImports(self._place, source, sources).visit(copy.deepcopy(source.tree))
        self._lines.append(f"# {source.name.replace('.', '/')}.py")
        for statement in tree.body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                self._add_import(statement, source.name)
                continue
            for name in _names_bound(statement):
                self._bind(name, source.name, source.name)
            self._lines.append(ast.unparse(_WithBareTuples().visit(statement)))

    def text(self) -> str:
        code = "\n".join(self._lines) + "\n"
        used = {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)}
        if len(self._meanings) < _MANY_NAMES:
            return code
        return "".join(f"{name} = {name}\n" for name in _BUILT_IN if name in used) + code

    def _add_import(self, node: ast.Import | ast.ImportFrom, where: str) -> None:
        module = node.module if isinstance(node, ast.ImportFrom) else None
        node.names = [
            alias
            for alias in node.names
            if self._bind(alias.asname or alias.name, f"{module}.{alias.name}", where)
        ]
        if not node.names:
            return
        line, first = ast.unparse(node), node.names[0]
        if module in _SEARCHED_FOR:
            quick = line.replace("from ", "from u", 1)
        elif module is None and first.name in _SEARCHED_FOR:
            quick = f"import u{first.name} as {first.asname or first.name}"
        else:
            self._lines.append(line)
            return
        self._lines += [f"try: {quick}", f"except ImportError: {line}"]

    def _bind(self, name: str, meaning: str, where: str) -> bool:
        """False if the name has this meaning already."""
        known = self._meanings.get(name)
        if known not in (None, meaning):
            raise ValueError(f"{where}: {name} is taken by {known}, which it is joined with")
        self._meanings[name] = meaning
        return known is None


def _names_bound(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
            return [name]
        case ast.Assign(targets):
            return [target.id for target in targets if isinstance(target, ast.Name)]
        case ast.AnnAssign(ast.Name(name)):
            return [name]
    return []


class _WithoutTypeChecking(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "TYPE_CHECKING" else node

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if ast.unparse(node.targets[0]) == "TYPE_CHECKING" else node


class _WithConstants(ast.NodeTransformer):
    def __init__(self, constants: Mapping[str, object]) -> None:
        self._constants = constants

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id not in self._constants:
            return node
        return ast.parse(repr(self._constants[node.id]), mode="eval").body


class _WithBareTuples(ast.NodeTransformer):
    """MicroPython builds no tuple for `a, b = b, a`, unless it has the brackets of unparse()."""

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        if isinstance(node.value, ast.Tuple) and isinstance(node.targets[0], ast.Tuple):
            node.value = ast.Name(ast.unparse(node.value)[1:-1])
        return node


class _WithJoinedImports(ast.NodeTransformer):
    def __init__(self, place: str, source: _Source, sources: Mapping[str, _Source]) -> None:
        self._place = place
        self._source = source
        self._sources = sources

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        if not node.level:
            return node
        theirs = self._sources[self._source.resolve(node)]
        names = [alias for alias in node.names if alias.name not in theirs.constants]
        if self._place in theirs.places or not names:
            return None
        return ast.ImportFrom(f"{PACKAGE}.{theirs.places[0]}", names, 0)
