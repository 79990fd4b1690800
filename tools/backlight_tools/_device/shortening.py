"""Numbers the parameters and fields that no user names, in code that is to be compiled.

Each distinct name costs a board heap, and a tenth of a millisecond in which a lit panel is
unwatched. Functions and classes keep theirs, so a traceback reads as it did.
"""

import ast
import re
from collections.abc import Iterator, Sequence

_USERS_CLASS = re.compile(r"NC[PS]\d+|\w*Light|Follower|Remote")
_PRIVATE = re.compile(r"_[^_]")


def shorten(trees: Sequence[ast.Module]) -> None:
    """Changes the trees of all the firmware's files, which come in the order of their imports."""
    _shorten_parameters(trees)
    _shorten_fields(
        [each for tree in trees for each in tree.body if isinstance(each, ast.ClassDef)]
    )


def _shorten_parameters(trees: Sequence[ast.Module]) -> None:
    kept = {"self", *(node.arg for node in _walk(trees) if isinstance(node, ast.keyword))}
    for function in (each for tree in trees for each in _inner_functions(tree)):
        parameters = [each for each in function.args.args if each.arg not in kept]
        names = {each.arg: f"_{place}" for place, each in enumerate(parameters)}
        for node in _walk([*parameters, *function.body]):
            if isinstance(node, ast.arg):
                node.arg = names.get(node.arg, node.arg)
            elif isinstance(node, ast.Name):
                node.id = names.get(node.id, node.id)


def _shorten_fields(classes: Sequence[ast.ClassDef]) -> None:
    """Only an object touches its private fields, so classes that are no kin can share numbers."""
    members = [member for each in classes for member in each.body]
    kept = {node.name for node in _walk(members) if isinstance(node, ast.FunctionDef)}
    assigned = [each for each in members if isinstance(each, ast.Assign | ast.AnnAssign)]
    kept |= {node.id for node in _walk(assigned) if isinstance(node, ast.Name)}
    by_class: dict[str, dict[str, str]] = {}
    for each in classes:
        inherited = by_class.get(ast.unparse(each.bases[0]), {}) if each.bases else {}
        names = by_class.setdefault(each.name, dict(inherited))
        for node in ast.walk(each):
            match node:
                case ast.Attribute(attr=name) if _PRIVATE.match(name) and name not in kept:
                    node.attr = names.setdefault(name, f"_{len(names)}")


def _inner_functions(tree: ast.Module) -> Iterator[ast.FunctionDef]:
    """Those that no user calls."""
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef):
            yield statement
        elif isinstance(statement, ast.ClassDef):
            for member in statement.body:
                if isinstance(member, ast.FunctionDef) and (
                    _PRIVATE.match(member.name) or not _USERS_CLASS.fullmatch(statement.name)
                ):
                    yield member


def _walk(nodes: Sequence[ast.AST]) -> Iterator[ast.AST]:
    return (each for node in nodes for each in ast.walk(node))
