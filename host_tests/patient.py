"""A deployed board on the bench, and the doctor's visit to it."""

from dataclasses import replace

from backlight_tools import boardfile
from backlight_tools._device import image
from backlight_tools._device.link import Link
from backlight_tools._doctor.examination import Examination
from backlight_tools._doctor.report import Report
from backlight_tools.bench import Bench
from backlight_tools.board import NcsLight

CIRCUITS = ("released", "new")


def board(name="pico_ncs29001", circuit="new", **keys):
    """A shipped board, as drawn in 0.1.0 or today. `keys` change its first light."""
    shipped = boardfile.load(name)
    new = circuit == "new" or None
    panel = {"twin_divider": new, "pull_down": new and 10_000, "pulse_guard": bool(new)}
    lights = [
        replace(light, level_shifter=new, **panel)
        if isinstance(light, NcsLight)
        else replace(light, level_shifter=new)
        for light in shipped.lights
    ]
    return replace(shipped, lights=(replace(lights[0], **keys), *lights[1:]))


def deployed(board, mistake=None, *, deploy=True, **keywords):
    """A bench with the power on. `mistake` is a method of its wires, and the arguments."""
    bench = Bench(board, deploy=deploy, **keywords)
    if deploy:
        bench.files.update(image.library())
    if mistake:
        method, *arguments = mistake
        past = {"past_pulls": True} if method.endswith(" past pulls") else {}
        getattr(bench.wires, method.removesuffix(" past pulls"))(*arguments, **past)
    bench.power_cycle()
    bench.sleep(200)
    return bench


class BenchLink(Link):
    def __init__(self, bench):
        self.port = "the bench"
        self._bench = bench

    def run(self, code):
        self._bench.run(code)
        return ""

    def eval(self, expression):
        self._bench.sleep(2)  # A round trip over USB.
        return self._bench.eval(expression)

    def restart(self):
        self._bench.soft_reset()
        return ""


class Onlooker:
    """A user who agrees to everything, and answers by what the model of the chip did."""

    def __init__(self, bench):
        self._bench = bench
        self.said = []

    def progress(self, text):
        self.said.append(text)

    def alarm(self, finding):
        self.said.append(finding)

    def consents(self, light):
        return True

    def observe(self, light, step, show):
        chip, means = self._bench.chips[light.name], []
        for ms in range(300, 3000, 300):
            self._bench.after(ms, lambda: means.append(chip.mean_light(20)))
        show()
        seen = list(means)
        self._bench.sleep(50)
        if chip.light:
            return "stays lit"
        if max(seen) < 0.005:
            return "nothing"
        return "rose" if seen[-1] > 1.3 * seen[0] else "steady"


class PausingLink(BenchLink):
    """A link that calls `between` whenever the board waits for the PC, as after a pulled cable."""

    def __init__(self, bench, between):
        super().__init__(bench)
        self._between = between

    def eval(self, expression):
        value = super().eval(expression)
        self._between()
        return value


def examine(bench, board=None, *, light=False, user=None, link=None):
    board = board or bench.board
    link, user = link or BenchLink(bench), user or Onlooker(bench)
    examination = Examination(Report(board), board, link, user)
    examination.dark()
    if light:
        examination.light()
    examination.close()
    return examination.report


def rules(report):
    """The rules of the errors and warnings."""
    return [finding.rule for finding in report.findings if finding.severity != "note"]


def only_finding(report):
    (found,) = [finding for finding in report.findings if finding.severity != "note"]
    return found


def bursts_us(chip):
    """The length of each stretch of light in a model's record."""
    chip.catch_up()
    lengths, began = [], None
    for ns, light in chip.history:
        if light and began is None:
            began = ns
        elif not light and began is not None:
            lengths.append((ns - began) / 1000)
            began = None
    return lengths if began is None else [*lengths, float("inf")]
