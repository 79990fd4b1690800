"""The recipe for Home Assistant, on real MicroPython, against a real mosquitto on loopback.

The test plays Home Assistant. umqtt.simple cannot be installed with pip, so a client with the same
traps stands in for it, unless BACKLIGHT_UMQTT names the real simple.py.
"""

import json
import os
import select
import shutil
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

paho = pytest.importorskip("paho.mqtt.client")

RECIPE = Path(__file__).parents[2] / "examples" / "home_assistant.py"
HOST = "127.0.0.1"
NETWORK = b"""
STA_IF = 0
class WLAN:
    def __init__(self, interface): pass
    def active(self, on): pass
    def isconnected(self): return True
"""
# It takes len() for a size, checks by assert, and ends the time-out at a packet's first byte.
UMQTT = b"""
import socket
class MQTTException(Exception):
    pass
def sized(text):
    return [len(text).to_bytes(2, "big"), text]
class MQTTClient:
    def __init__(self, name, host, port, user, password, keepalive):
        self.name, self.address, self.keepalive, self.sock = name, (host, port), keepalive, None
        self.login = sized(user) + sized(password) if user else []
    def set_callback(self, callback):
        self.callback = callback
    def set_last_will(self, topic, text, retain):
        self.will = sized(topic) + sized(text)
    def send(self, kind, parts):
        size = sum(map(len, parts))
        head = [kind, size] if size < 128 else [kind, size % 128 + 128, size // 128]
        self.sock.write(bytes(head))
        for part in parts:
            self.sock.write(part)
    def connect(self, timeout=None):
        self.sock = socket.socket()
        self.sock.settimeout(timeout)
        self.sock.connect(self.address)
        flags = bytes([4, 0xE6 if self.login else 0x26, 0, self.keepalive])
        self.send(0x10, sized("MQTT") + [flags] + sized(self.name) + self.will + self.login)
        assert self.sock.read(4) == bytes([0x20, 2, 0, 0])
    def subscribe(self, topic):
        self.send(0x82, [bytes([0, 1])] + sized(topic) + [bytes(1)])
        while self.wait_msg() != 0x90:
            pass
    def publish(self, topic, text, retain):
        self.send(0x30 + retain, sized(topic) + [text])
    def ping(self):
        self.send(0xC0, [])
    def wait_msg(self):
        first = self.sock.read(1)
        self.sock.setblocking(True)
        if first == b"":
            raise OSError(-1)
        if first:
            body = self.sock.read(self.sock.read(1)[0])
            if first[0] >> 4 == 3:
                self.callback(body[2 : 2 + body[1]], body[2 + body[1] :])
            return first[0]
    def check_msg(self):
        self.sock.setblocking(False)
        self.wait_msg()
"""


class Socket:
    """MicroPython's socket, to loopback alone. A time-out passes sooner than in life."""

    hung = False  # Whether a read with no time-out has found nothing to come.

    def __init__(self):
        self._sock, self._timeout = socket.socket(), None
        self._sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def settimeout(self, seconds):
        self._timeout = seconds

    def setblocking(self, waits):
        self._timeout = None if waits else 0

    def connect(self, address):
        assert address[0] == HOST
        if code := self._sock.connect_ex(tuple(address)):
            raise OSError(code)

    def write(self, data, size=None):
        try:
            self._sock.sendall((data.encode() if isinstance(data, str) else bytes(data))[:size])
        except ConnectionError as error:
            raise OSError(error.errno) from None

    def read(self, size):
        data = b""
        while len(data) < size:
            if not select.select([self._sock], [], [], 0 if self._timeout == 0 else 2)[0]:
                if self._timeout == 0:
                    return data or None
                self.hung = self.hung or self._timeout is None
                raise OSError(110)
            try:
                more = self._sock.recv(size - len(data))
            except ConnectionError as error:
                raise OSError(error.errno) from None
            if not more:
                break
            data += more
        return data

    def close(self):
        self._sock.close()


class Client:
    """paho-mqtt, without a thread."""

    def __init__(self, port):
        self._paho, self._inbox = paho.Client(paho.CallbackAPIVersion.VERSION2), []
        self._paho.on_message = lambda _, __, got: self._inbox.append((got.topic, got.payload))
        self._paho.connect(HOST, port)
        self._paho.subscribe("#")
        self.publish = self._paho.publish

    def take(self):
        assert not self._paho.loop(0.001)
        return self._inbox.pop(0) if self._inbox else None


class Broker:
    def __init__(self, program, folder):
        with socket.create_server((HOST, 0)) as probe:
            self.port = probe.getsockname()[1]
        settings = folder / "mosquitto.conf"
        settings.write_text(f"listener {self.port} {HOST}\nallow_anonymous true\n")
        self._command = [program, "-c", settings]

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.PIPE, text=True)
        assert any(line.endswith(" running\n") for line in self._process.stderr)

    def signal(self, number):
        self._process.send_signal(number)

    def stop(self):
        self._process.kill()
        self._process.communicate()


@pytest.fixture
def broker(tmp_path):
    if not (program := shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")):
        pytest.skip("mosquitto is not installed")
    broker = Broker(program, tmp_path)
    broker.start()
    yield broker
    broker.stop()


class Home:
    """What Home Assistant has heard, by topic."""

    def __init__(self, pico, broker):
        self.pico, self.heard = pico, {}
        self.client = Client(broker.port)

    def wait(self, is_done):
        end = time.monotonic() + 60
        while not is_done():
            assert time.monotonic() < end, self.heard
            if self.pico:
                self.pico.sleep(50)
            while message := self.client.take():
                self.heard[message[0]] = message[1].decode(errors="replace")

    def discover(self):
        self.wait(lambda: any(topic.endswith("/config") for topic in self.heard))
        (topic,) = (each for each in self.heard if each.startswith("homeassistant/"))
        self.config = json.loads(self.heard[topic])
        assert topic == f"homeassistant/light/{self.config['unique_id']}/config"
        self.wait(lambda: self.read("availability_topic") == "online" and self.read("state_topic"))

    def read(self, key):
        return self.heard.get(self.config[key])

    def expect(self, state, brightness):
        wanted = {"state": state, "brightness": brightness, "color_mode": "brightness"}
        self.wait(lambda: json.loads(self.read("state_topic") or "0") == wanted)

    def command(self, payload, state, brightness):
        del self.heard[self.config["state_topic"]]
        self.client.publish(self.config["command_topic"], payload)
        self.expect(state, brightness)


@pytest.fixture
def lamp(real_interpreter):
    """Starts the recipe with a broker's port. Gives the board, and the sockets that it makes."""
    pico, sockets = real_interpreter("pico_ncs29001"), []

    def start(port, name="Lamp", user=""):
        source = RECIPE.read_text(encoding="utf-8")
        for default, setting in (
            ('"homeassistant.local", 1883, "", ""', f'"{HOST}", {port}, "{user}", "{user}"'),
            ('"Lamp"', f'"{name}"'),
        ):
            assert source.count(default) == 1
            source = source.replace(default, setting)
        real = os.environ.get("BACKLIGHT_UMQTT")
        pico.files["lib/umqtt/simple.py"] = Path(real).read_bytes() if real else UMQTT
        pico.files.update({"main.py": source.encode(), "network.py": NETWORK})
        module = SimpleNamespace(
            socket=lambda: sockets.append(Socket()) or sockets[-1],
            getaddrinfo=lambda *address: [[address]],
        )
        pico.supply("socket", module)
        pico.start()
        return pico, sockets

    yield start
    for each in sockets:
        each.close()
    assert not any(each.hung for each in sockets)


@pytest.mark.slow
def test_any_name_and_password(lamp, broker):
    home = Home(lamp(broker.port, "Küche ☀", "Jürgen")[0], broker)
    home.discover()
    assert home.config["device"]["name"] == "Küche ☀"
    home.command('{"state": "ON"}', "ON", 100)


@pytest.mark.slow
@pytest.mark.parametrize("is_connected", [False, True])
def test_it_connects_again_after_a_silence(lamp, broker, is_connected):
    if not is_connected:
        broker.signal(signal.SIGSTOP)  # Its system still accepts connections.
    pico, sockets = lamp(broker.port)
    if is_connected:
        Home(pico, broker).discover()
        pico.sleep(50_000)
        assert len(sockets) == 1
        broker.signal(signal.SIGSTOP)
    while len(sockets) < 2:
        assert pico.ms < 110_000
        pico.sleep(1000)
    broker.stop()
    broker.start()
    home = Home(pico, broker)
    home.discover()
    home.command('{"state": "ON"}', "ON", 100)


@pytest.mark.slow
@pytest.mark.parametrize("answer", [b"HTTP", b"\x20", b"\x20\2\0\0\x90", b"\x20\2\0\0\xd0\0"])
def test_it_connects_again_after_an_answer_that_is_wrong_or_cut_short(lamp, answer):
    with socket.create_server((HOST, 0)) as server, ThreadPoolExecutor() as pool:

        def serve():
            (connection := server.accept()[0]).sendall(answer)
            return connection

        server.settimeout(60)
        served = pool.submit(serve)
        pico, sockets = lamp(server.getsockname()[1])
        pico.sleep(6000)
        served.result().close()
    assert len(sockets) == 2 and pico.running


@pytest.mark.slow
def test_a_lamp_is_found_obeys_reports_and_comes_back(lamp, broker, capsys):
    pico, sockets = lamp(broker.port)
    home = Home(pico, broker)
    home.discover()
    assert (home.config["schema"], home.config["brightness_scale"]) == ("json", 100)
    assert home.config["supported_color_modes"] == ["brightness"]
    home.expect("OFF", 100)

    home.command('{"state": "ON", "brightness": 50, "transition": 1.5}', "ON", 50)
    assert pico.eval("panel.brightness()") < 40
    pico.sleep(3000)
    assert pico.chip.duty == pytest.approx(27.1, abs=0.1)
    home.command('{"state": "OFF"}', "OFF", 50)
    pico.sleep(400)
    assert pico.chip.state == "standby"
    home.command('{"state": "ON"}', "ON", 50)
    home.command('{"state": "ON", "flash": 2}', "ON", 50)
    assert pico.eval("panel.status()['effect']") == "blink"
    for bad in ("", "[]", "{", '{"state": "on"}', '{"state": "ON", "brightness": 255}', b"\xff"):
        home.command(bad, "ON", 50)
    assert capsys.readouterr().out.count("refused:") == 6

    pico.run("panel.off()")
    home.expect("OFF", 50)
    pico.run("panel.fade(80, 60_000)")  # As a button on the lamp would.
    home.expect("ON", 80)
    assert pico.eval("panel.brightness()") < 5
    pico.run("panel.brightness(80)")
    pico.sleep(500)
    pico.chip.inject("open_led")
    home.expect("OFF", 80)
    assert json.loads(home.read("json_attributes_topic"))["fault"] == "no_feedback"
    home.command('{"state": "ON"}', "OFF", 80)

    pico.chip.repair()
    pico.run("panel.clear(); panel.on()")
    broker.stop()
    pico.sleep(6000)
    assert pico.chip.state == "running"
    broker.start()
    home = Home(pico, broker)
    home.discover()
    home.expect("ON", 80)
    assert pico.running and not pico.errors and not pico.breaches

    pico.close()
    home.pico = None
    sockets[-1].close()
    home.wait(lambda: home.read("availability_topic") == "offline")
