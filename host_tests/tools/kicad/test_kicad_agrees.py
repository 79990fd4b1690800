"""KiCad's own verdict on the projects that we write, and its libraries' on our footprints."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from board_files import circuits
from release import board_file

from backlight_tools import boardfile
from backlight_tools._circuit import catalogue, packages
from backlight_tools._circuit.parts_list import items, parts
from backlight_tools.cli import main

KICAD = shutil.which("kicad-cli")
SHARE = Path(KICAD or "").resolve().parent.parent / "share/kicad"
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (
            KICAD and (SHARE / "footprints/Module.pretty/RaspberryPi_Pico_SMD.kicad_mod").exists()
        ),
        reason="KiCad 9 and its libraries are not installed",
    ),
]

DESIGNS = {
    "240 V": "ncs29001 --vin 60 --vout 240 --iout 200mA",
    "130 V": "ncs29001 --vin 48 --vout 130 --iout 100mA",
    "loop and FBP divider": "ncs29001 --vin 24 --vout 72 --iout 100mA --gi 4 --iramp 10uA/us "
    "--ioff 5uA --vfbp 2.5 --series E12",
    "parallel strings": "ncp5008 --vbat 3-4.2 --leds 2 --strings 3 --iled 10mA",
    "three LEDs and a sensor": "ncp5009 --vbat 3-4.2 --leds 3 --iled 8mA --photo 20u --local",
}
OPTIONAL_PARTS = """
[lights]
a = { chip = "NCS29001", stby = 8, pwm = 9, ovp = 26, fbn = 27, vin = 28, fbp = 14 }
A = { chip = "NCP5009", cs = 10, iref = 12, leds = 1 }
c = { chip = "NCS29001", stby = 0, pwm = 2, v_fbp = 2 }
d = { chip = "NCP5009", cs = 4, iref = 22, shared_rail = true, photo = "9u", fuse = 0.25 }
e = { chip = "NCP5008", cs = 18, clock = 19, shared_rail = true }
"""


@pytest.fixture(scope="module", params=[*circuits(), *DESIGNS, "optional", "released"])
def project(request, tmp_path_factory):
    """A board, and what KiCad makes of its project."""
    top = tmp_path_factory.mktemp("kicad")
    name, folder = request.param, top / "my board"
    source = {"released": board_file("pico_ncs29001")}.get(name, name)
    if name in (*DESIGNS, "optional"):
        source = top / "board.toml"
        if name in DESIGNS:
            assert main(["design", *DESIGNS[name].split(), "--board", str(source)]) == 0
        else:
            source.write_text(OPTIONAL_PARTS)
    assert main(["check", str(source), "--kicad", str(folder)]) == 0
    # KiCad gets settings of its own, with the footprint libraries of a new installation.
    version = subprocess.check_output([KICAD, "version"], text=True).split(".")[0]
    (settings := top / f"settings/{version}.0").mkdir(parents=True)
    shutil.copy(SHARE / "template/fp-lib-table", settings)

    def kicad(words):
        environment = os.environ | {"KICAD_CONFIG_HOME": str(settings.parent)}
        command = [KICAD, *words.split(), "-o", "said"]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return (folder / "said").read_text("utf-8")

    netlist = ElementTree.fromstring(
        kicad("sch export netlist --format kicadxml my_board.kicad_sch")
    )
    net_of = {
        (node.get("ref"), int(node.get("pin"))): net.get("name")
        for net in netlist.iterfind("nets/net")
        for node in net
    }
    board = boardfile.load(source)
    (folder / "my_board.kicad_pcb").write_text(layout(items(board), net_of), "utf-8")
    too_close = [
        (float(re.search(r"clearance ([\d.]+) mm", each["description"])[1]), part["description"])
        for each in json.loads(kicad("pcb drc --format json my_board.kicad_pcb"))["violations"]
        if each["type"] == "clearance"
        for part in each["items"]
    ]
    gaps = {re.search(r"\[(.*)\]", what)[1]: mm for mm, what in too_close if "Track" in what}
    return SimpleNamespace(
        board=board,
        items=items(board),
        erc=json.loads(kicad("sch erc --severity-all --format json my_board.kicad_sch")),
        netlist=netlist,
        net_of=net_of,
        clearance_of={pad: gaps[net] for pad, net in net_of.items()},
        crowded_pads=[what for _, what in too_close if "Track" not in what],
    )


def footprint(package):
    library, name = package.footprint.split(":")
    return (SHARE / f"footprints/{library}.pretty/{name}.kicad_mod").read_text("utf-8")


def pads(package):
    return set(map(int, re.findall(r'\(pad "(\d+)"', footprint(package))))


def layout(listed, net_of):
    """Each footprint by itself, and a track of each net that runs too close to another track.

    KiCad's complaints about the tracks tell the clearance that it holds each net to.
    """
    codes = {net: code for code, net in enumerate(["", "probe", *sorted({*net_of.values()})])}
    lines = ['(layers (0 "F.Cu" signal) (2 "B.Cu" signal))']
    lines += [f'(net {code} "{net}")' for net, code in codes.items()]
    lines += [
        f'(segment (start {5 * n} {y}) (end {5 * n + 1} {y}) (width 0.2) (layer "F.Cu") (net {on}))'
        for n in range(2, len(codes))
        for y, on in ((-50, 1), (-50.25, n))
    ]
    for n, item in enumerate(item for item in listed if item.package.footprint):
        text = footprint(item.package).replace("\n", f" (at {n % 14 * 70} {n // 14 * 70})\n", 1)
        for pad in pads(item.package):
            net = net_of.get((item.designator, pad), "")
            text = re.sub(rf'\(pad "{pad}" \w+ \w+', rf'\g<0> (net {codes[net]} "{net}")', text)
        lines.append(text.replace("REF**", item.designator))
    return f"(kicad_pcb (version 20241229) {' '.join(lines)})"


def groups(net_of):
    """The sets of two or more pins that share a net."""
    found = {}
    for pin, net in net_of.items():
        found.setdefault(net, set()).add(pin)
    return {frozenset(pins) for pins in found.values() if len(pins) > 1}


def ours(light, net):
    return net if re.fullmatch(r"GND|3V3|GP\d+", net) else (light, net)


def test_the_electrical_rules_find_no_error_and_no_warning(project):
    assert len(project.erc["sheets"]) == 1 + len(project.board.lights)
    assert [each for sheet in project.erc["sheets"] for each in sheet["violations"]] == []


def test_kicads_netlist_is_that_of_the_parts_list(project):
    listed = {
        (item.designator, item.pad(pin)): ours(item.light, net)
        for item in project.items
        for pin, net in item.part.pins.items()
    }
    listed |= {("A1", pin): "GND" for pin in (3, 8, 13, 18, 23, 28, 33)}
    assert groups(project.net_of) == groups(listed)
    placed = project.netlist.iterfind("components/comp")
    assert {comp.get("ref"): comp.findtext("footprint", "") for comp in placed} == {
        item.designator: item.package.footprint for item in project.items
    }


def test_kicads_netlist_is_that_of_the_circuit_that_is_simulated(project):
    by_role = {(item.light, item.part.ref): item for item in project.items}
    simulated, exported = {}, {}
    for light in project.board.lights:
        for ref, part in parts(light).items():
            for pin, net in part.pins.items():
                item = project.items[0] if ref == "Pico" else by_role[light.name, ref]
                if pin == "2":  # The far end of two resistors in series
                    item = by_role.get((light.name, f"{ref}_2"), item)
                simulated[light.name, ref, pin] = ours(light.name, net)
                exported[light.name, ref, pin] = project.net_of[item.designator, item.pad(pin)]
    assert groups(exported) == groups(simulated)


def test_each_pin_has_a_pad_and_the_pads_are_as_far_apart_as_their_nets_need(project):
    for item in project.items:
        if item.package.footprint:
            pins = {pad for ref, pad in project.net_of if ref == item.designator}
            assert pins <= pads(item.package), item.part.ref
    assert project.crowded_pads == []


def test_whatever_the_output_can_reach_keeps_its_clearance(project):
    for light in project.board.lights:
        if light.chip != "NCS29001":
            continue
        # The chip trips at 1.2 times the string's voltage, and the switch rings 25 % higher.
        peak = 1.2 * 1.25 * (light.v_out or 240)
        needed = 0.6 if peak <= 150 else 1.25 if peak <= 300 else 2.5  # IPC-2221
        own = {item.part.ref: item for item in project.items if item.light == light.name}
        for ref, pin in (("Q1", "D"), ("Q2", "D"), ("C_OUT", "1"), ("R_OVP1_2", "1")):
            if item := own.get(ref):
                assert project.clearance_of[item.designator, item.pad(pin)] >= needed, ref
        assert project.clearance_of[own["U1"].designator, own["U1"].pad("OVP")] == 0.15


@pytest.mark.parametrize(
    ("model", "pins"),
    [
        ("NCP5008", "Iref PHOTO CS VBIAS CLOCK LOCAL GND L2 L1 Vbat"),
        ("NCS29001", "VIN VREF GND PWMin RT FBP STBY OVP COMP FBN PWMout PGND CS GATE"),
        ("74LV123A", "1A 1B 1CLR 1QN 2Q 2C 2RC GND 2A 2B 2CLR 2QN 1Q 1C 1RC VCC"),
        ("TXU0104", "VCCA A1 A2 A3 A4 NC GND OE NC B4 B3 B2 B1 VCCB"),
    ],
)
def test_a_chips_symbol_has_the_datasheets_pin_numbers(model, pins, tmp_path):
    assert main(["check", "pico_two_lights", "--kicad", str(tmp_path)]) == 0
    found = symbol_pins((tmp_path / "backlight.kicad_sym").read_text("utf-8"), model + r"_\d")
    assert found == dict(enumerate(pins.split(), 1))


def symbol_pins(library, name):
    body = re.search(rf'\n\t\(symbol "{name}"\s(.*?)\n\t\)', library, re.DOTALL)[1]
    if parent := re.search(r'\(extends "(.+)"\)', body):
        return symbol_pins(library, re.escape(parent[1]))
    found = re.findall(r'\(name "(.*?)".*?\(number "(\d+)"', body, re.DOTALL)
    return {int(number): pin for pin, number in found}


@pytest.mark.parametrize(
    ("package", "library", "symbol"),
    [
        (packages.SOT23_FET, "Transistor_FET", "BSS138"),
        (packages.DPAK, "Transistor_FET", "Q_NMOS_GDS"),
        (packages.SOD123, "Diode", "MBR0520LT"),
        (packages.SOD323, "Diode", "BZX384xxxx"),
        (packages.DO41, "Diode", "1N4001"),
        (packages.SMC, "Device", "D"),
    ],
)
def test_our_pad_numbers_are_those_of_kicads_own_symbols(package, library, symbol):
    theirs = symbol_pins((SHARE / f"symbols/{library}.kicad_sym").read_text("utf-8"), symbol)
    assert {pin: number for number, pin in theirs.items()} == package.pads


def test_every_footprint_that_can_be_chosen_exists():
    sizes = [row[-1] for row in (*packages._RESISTORS, *packages._CAPACITORS)]
    named = [each for each in vars(packages).values() if isinstance(each, packages.Package)]
    sold = [product.package for product in catalogue.PRODUCTS]
    for package in (*sizes, *named, *sold, *packages._BY_KIND.values()):
        if package.footprint:
            assert {1, *package.pads.values()} <= pads(package), package.name
