"""`backlight design`: component values from requirements."""

import argparse
import sys
from typing import Any

from .._check import findings
from .._circuit import parts_list
from .._circuit.standard import SERIES
from .._design import board_file, ncp, ncp_report, ncs, ncs_report, options, result
from ..errors import UserError
from ._kicad_project import KicadProject
from ._output import FORCE_HELP, Outputs

_CHIPS = {
    "ncs29001": (options.NCS29001, "--vin 24 --vout 72 --iout 100mA --ccomp 68n"),
    "ncp5008": (options.NCP5008, "--vbat 3.0-4.2 --leds 3 --iled 20mA"),
    "ncp5009": (options.NCP5009, "--vbat 3.0-4.2 --leds 3 --iled 20mA --photo 20uA"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    chips = parser.add_subparsers(dest="chip", metavar="CHIP", required=True)
    for name, (groups, example) in _CHIPS.items():
        chip = chips.add_parser(
            name,
            aliases=[name.upper()],
            help=example,
            description="Values take prefixes and units. Defaults are in brackets.",
            epilog=f"Example: backlight design {name} {example}",
            allow_abbrev=False,
        )
        for title, group in groups.items():
            section = chip.add_argument_group(title)
            for option in group:
                section.add_argument(
                    option.flag, metavar=option.metavar, help=option.help, required=option.required
                )
        if name != "ncs29001":
            chip.add_argument("--local", action="store_true", help="LOCAL tied low: CS alone dims")
        out = chip.add_argument_group("output")
        out.add_argument(
            "--series", type=str.upper, choices=SERIES, default="E96", help="resistors (E96)"
        )
        out.add_argument("--json", action="store_true", help="exact values in SI units")
        out.add_argument("--board", metavar="FILE", help="write a board file")
        out.add_argument("--bom", metavar="FILE", help="write the parts list, as CSV")
        out.add_argument("--kicad", metavar="DIR", help="write a KiCad project")
        if name == "ncs29001":
            out.add_argument("--bode", metavar="FILE", help="draw the loop, as .png or .svg")
        out.add_argument("--force", action="store_true", help=FORCE_HELP)


def run(args: argparse.Namespace) -> int:
    name = args.chip.lower()
    given = _read(args, name)
    bode = getattr(args, "bode", None)
    files = {"--board": args.board, "--bom": args.bom, "--bode": bode}
    outputs = Outputs(files, args.force, picture="--bode")
    if name == "ncs29001":
        design = ncs_report.design(ncs.Needs(**given), args.series, findings)
    else:
        design = ncp_report.design(
            name.upper(), ncp.Needs(**given, local=args.local), args.series, findings
        )
    project = None
    if args.kicad is not None:
        project = KicadProject(args.kicad, board_file.described(design, findings), outputs)
    if args.board is not None:
        outputs.write("--board", board_file.text(design, findings).encode())
    if args.bom is not None:
        board = board_file.described(design, findings)
        outputs.write("--bom", parts_list.as_csv(board))
    if bode is not None:
        from .._pictures.bode import draw

        outputs.draw("--bode", draw(design.standard, given.get("gm"), given.get("rea")))
    said = project.write() if project else []
    print(result.as_json(design) if args.json else result.as_table(design), flush=True)
    for line in (*(f"Wrote {name}" for name in files.values() if name), *said):
        print(line, file=sys.stderr)
    return 0


def _read(args: argparse.Namespace, chip: str) -> dict[str, Any]:
    given = {}
    for group in _CHIPS[chip][0].values():
        for option in group:
            if (text := getattr(args, option.name)) is not None:
                try:
                    given[option.name] = option.read(text)
                except ValueError as error:
                    raise UserError(f"{option.flag}: {error}") from None
    return given
