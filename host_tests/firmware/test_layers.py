"""The rules of docs/internals/architecture.md that the source itself can show."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from backlight_tools._device import compiler, image
from backlight_tools._paths import FIRMWARE

PACKAGE = FIRMWARE / "backlight"
FILES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path.read_text(encoding="utf-8")
    for path in sorted(PACKAGE.rglob("*.py"))
}
MAY_IMPORT = {
    "__init__": {"_ncp5008", "_ncs29001", "_core", "_follower", "_remote", "_pwm_light"},
    "_pwm_light": {"_core", "_rp2040"},
    "_follower": {"_core", "_rp2040"},
    "_remote": {"_console", "_lines", "_core"},
    "_console": {"_lines"},
    "_lines": {"_core"},
    "chips": set(),
    "_prompt": {"_core"},
    "_ncp5008": {"_ncp5008", "chips", "_core", "_rp2040"},
    "_ncs29001": {"_ncs29001", "chips", "_core", "_rp2040"},
    "_core": {"_core", "_rp2040"},
    "_rp2040": {"_rp2040"},
}
each_file = pytest.mark.parametrize("name", FILES)


def nodes(name, kind):
    return [node for node in ast.walk(ast.parse(FILES[name])) if isinstance(node, kind)]


def imports(name):
    """Every file of ours that a file imports, late imports and those for types included."""
    ours = (node for node in nodes(name, ast.ImportFrom) if node.level)
    return {".".join([*name.split(".")[: -node.level], node.module]) for node in ours}


@each_file
def test_a_file_imports_only_from_its_own_layer_and_those_below(name):
    layers = {each.partition(".")[0] for each in imports(name)}
    assert layers <= MAY_IMPORT[name.partition(".")[0]]


def test_no_files_import_each_other_in_a_circle():
    order = list(TopologicalSorter({name: imports(name) for name in FILES}).static_order())
    assert set(FILES) <= set(order)


@each_file
def test_no_object_touches_the_private_fields_of_another(name):
    private = [
        ast.unparse(node)
        for node in nodes(name, ast.Attribute)
        if re.match("_[^_]", node.attr) and ast.unparse(node.value) not in ("self", "super()")
    ]
    assert private == []


@each_file
def test_only_the_lowest_layer_has_the_address_of_a_register(name):
    numbers = [node.value for node in nodes(name, ast.Constant) if isinstance(node.value, int)]
    assert name.startswith("_rp2040") or all(number < 0x4000_0000 for number in numbers)


def test_no_register_has_its_address_twice():
    numbers = [node.value for name in FILES for node in nodes(name, ast.Constant)]
    addresses = [number for number in numbers if isinstance(number, int) and number >= 0x4000_0000]
    assert len(addresses) == len(set(addresses)) > 5


@each_file
def test_signatures_are_written_out(name):
    assert not re.search(r"\bAny\b", FILES[name])
    assert [each.kwarg.arg for each in nodes(name, ast.arguments) if each.kwarg] == []


@each_file
def test_viper_code_stores_no_literal_none(name):
    """MicroPython 1.28 makes it the int 0, which CPython does not."""
    for function in nodes(name, ast.FunctionDef):
        if "micropython.viper" in map(ast.unparse, function.decorator_list):
            stores = [node for node in ast.walk(function) if isinstance(node, ast.Assign)]
            assert "None" not in [ast.unparse(node.value) for node in stores], function.name


@pytest.mark.parametrize("name", [name for name in FILES if name.startswith("_core")])
def test_the_core_names_neither_chip(name):
    assert not re.findall(r"(?i)ncp|ncs\d|500[89]|29001|\b(?:stby|pwmin|ovp|fb[np])\b", FILES[name])


@each_file
def test_machine_code_says_which_of_its_reasons_it_has(name):
    reasons = "The sampler|The output|A pulse train|.*Ctrl-C"
    lines = re.findall(r"@micropython\.(?:native|viper)(.*)", FILES[name])
    assert [line for line in lines if not re.match(f"  # (?:{reasons})", line)] == []


@pytest.mark.skipif(not compiler.available(), reason=compiler.MISSING)
@each_file
def test_machine_code_has_no_literal_of_32_bits(name):
    """Freezing aligns a function to two bytes, and the load of such a literal needs four."""
    (code,) = image.compile_modules({"file.py": FILES[name].encode()}).values()
    loads = re.findall(rb"(?s)\x00[\x48-\x4f]\x01\xe0(....)", code)  # ldr rN, [pc]; b over it
    # One with equal halves is viper's count of arguments, which only its error message uses.
    assert [hex(int.from_bytes(each, "little")) for each in loads if each[:2] != each[2:]] == []
