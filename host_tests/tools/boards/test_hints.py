"""A hint, followed, works."""

import re

import pytest

from backlight_tools import boardfile
from backlight_tools._boards import keys
from backlight_tools.cli import main
from backlight_tools.errors import UserError

NCP = '[lights.led]\nchip = "NCP5009"\ncs = 10\n'
NCS = '[lights.tv]\nchip = "NCS29001"\nstby = 8\npwm = 9\n'
LIMITS = f"{NCS}[lights.tv.limits]\n"


def refusal(text):
    try:
        boardfile.loads(text)
    except UserError as error:
        return str(error)
    return None


def offered(key, value, said):
    """The lines that a message offers in place of `key = value`."""
    hint = re.search(r"(?:Did you mean|Write) (.*?)\??$", said)
    if not hint:
        return []
    if "unknown key" in said:
        return [f"{hint[1].strip(chr(39))} = {value}"]
    return [each if " = " in each else f"{key} = {each}" for each in hint[1].split(" or ")]


@pytest.mark.parametrize(
    ("start", "key", "value", "meant"),
    [
        (NCP, "vbat", "3,6", 3.6),
        (NCP, "vbat", "3,6 V", 3.6),
        (NCP, "vbat", '"3,6 V"', 3.6),
        (NCP, "vbat", "“3,6”", 3.6),
        (NCP, "vbat", "3.6;", 3.6),
        (NCP, "r_iref", '"4,7k"', 4700),
        (NCP, "r_iref", "30,000", 30_000),
        (NCP, "leds", '"4 LEDs"', 4),
        (NCP, "curve", '"2,2"', 2.2),
        (NCP, "stepless", "False", False),
        (NCS, "c_comp", "680", 680e-9),
        (LIMITS, "shorted_leds", "10", 0.1),
        (LIMITS, "shorted_leds", "10%", 0.1),
        (LIMITS, "shorted_leds", '"0,1"', 0.1),
        (LIMITS, "overcurrent", "150", 1.5),
    ],
)
def test_the_one_hint_gives_what_was_meant(start, key, value, meant):
    (line,) = offered(key, value, refusal(f"{start}{key} = {value}"))
    (light,) = boardfile.loads(start + line).lights
    got = light.limits[key] if start is LIMITS else getattr(light, key)
    assert got == pytest.approx(meant)


def test_a_share_may_be_written_in_percent():
    (light,) = boardfile.loads(f'{LIMITS}shorted_leds = "10%"\novercurrent = "150 %"').lights
    assert light.limits == pytest.approx({"shorted_leds": 0.1, "overcurrent": 1.5})


SLIPS = ("3,6", '"3,6"', '"1,500"', "10%", '"10 %"', "30k", '"4 LEDs"', "22", "yes", "0.5", "GP11")


@pytest.mark.parametrize(
    ("start", "readers"),
    [(NCP, keys.CHIPS["NCP5009"]), (NCS, keys.CHIPS["NCS29001"]), (LIMITS, keys.LIMITS)],
    ids=["ncp", "ncs", "limits"],
)
def test_no_hint_on_any_key_offers_a_value_that_the_key_refuses(start, readers):
    followed = 0
    for key in (key for key in readers if f"\n{key} =" not in start):
        for written in (key, key + key[-1]):
            for value in SLIPS:
                for line in offered(written, value, refusal(f"{start}{written} = {value}") or ""):
                    followed += 1
                    again = refusal(start + line) or ""
                    assert not re.search("TOML|unknown|outside .* to|unit|number|ambig", again), (
                        line
                    )
    assert followed > 10


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (NCS + "soft_start_ms = 60", "It goes under [lights.tv.limits]"),
        (LIMITS + 'fuse = "1 A"', "Move it above the line [lights.tv.limits]"),
        (NCP.replace("5009", "5008") + 'photo = "30 uA"', "NCP5009 only"),
        (NCP + "local = 11\nlocl = 12", "'local' is there already"),
        (NCP + "stepless = yes", "true or false"),
        (NCP + "vbat = 360 V", "outside 500 mV to 50 V"),
        (NCP.replace('"NCP5009"', "ncp5009"), 'Did you mean chip = "NCP5009"?'),
    ],
)
def test_where_no_value_would_work_the_message_says_what_is_wrong(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("option", "value"),
    [("--vbat", "3,0-4,2"), ("--iled", "20"), ("--iled", "0,02"), ("--ambient", "40,5")],
)
def test_a_hint_on_an_option_works(capsys, option, value):
    words = ["design", "ncp5008", "--vbat", "3.6", "--leds", "4", "--iled", "20mA", option]
    assert main([*words, value]) == 1
    (hint,) = re.findall(r"""(?:mean|Write) ["'](.*?)["']\??$""", capsys.readouterr().err)
    assert main([*words, hint]) == 0
