"""`backlight status`."""

import argparse
import json
from typing import Any

from .._device.remote import Statuses, ask
from ._port import add_port_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print each light's status(), by name")
    parser.add_argument("--faults", action="store_true", help="list each light's last faults too")
    add_port_argument(parser)


def run(args: argparse.Namespace) -> int:
    statuses = ask(args.port, "faults" if args.faults else "status")
    if args.json:
        print(json.dumps(statuses, indent=2, sort_keys=True))
    else:
        report(statuses)
    return 0


def report(statuses: Statuses) -> None:
    """Prints a line about each light, and under it any faults that were asked for."""
    for name, status in sorted(statuses.items()):
        print(summary(name, status))
        if "faults" in status:
            print("\n".join(f"  {fault}" for fault in status["faults"] or ["no faults"]))


def summary(name: str, status: dict[str, Any]) -> str:
    """One line about a light, such as "panel: 80 %, showing 40 % (cap heat 40 %), running"."""
    wanted, caps = status["brightness"], status.get("caps")
    parts = [f"{wanted:g} %" if wanted else "off"]
    if status["effect"] == "fade":
        parts.append(f"fading to {status['target']:g} %")
    elif status["effect"]:
        parts.append({"blink": "blinking", "pulse": "pulsing"}[status["effect"]])
    if caps:
        listed = ", ".join(f"{cap} {percent:g} %" for cap, percent in sorted(caps.items()))
        parts.append(f"showing {status['shown']:g} % (capped by {listed})")
    if status.get("ceiling", 100) < 100:
        parts.append(f"ceiling {status['ceiling']:g} %")
    if "state" in status:
        parts.append(status["state"].replace("_", " "))
    if status.get("fault"):
        parts[-1] += f": {status.get('message', status['fault'])}"
    return f"{name}: {', '.join(parts)}"
