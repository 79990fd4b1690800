"""The recipe for Home Assistant, on real MicroPython, against a real mosquitto on loopback.

The test plays Home Assistant. umqtt.simple cannot be installed with pip, so a few lines give the
board its interface over paho-mqtt.
"""

import json
import shutil
import socket
import subprocess
import time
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
UMQTT = b"""
from paho_on_the_pc import connect
class MQTTException(Exception):
    pass
class MQTTClient:
    def __init__(self, name, host, port, user, password, keepalive):
        self.where, self.sock = (name, host, port, keepalive), None
    def set_callback(self, callback): self.callback = callback
    def set_last_will(self, topic, text, retain): self.will = topic, text, retain
    def connect(self): self.sock = connect(*(self.where + self.will))
    def subscribe(self, topic): self.sock.subscribe(topic)
    def publish(self, topic, text, retain): self.sock.publish(topic, text, retain)
    def ping(self): pass
    def check_msg(self):
        if message := self.sock.take():
            self.callback(*message)
"""


class Client:
    """paho-mqtt, without a thread."""

    def __init__(self, name, host, port, keepalive, *will):
        assert host == HOST
        self._paho, self._inbox = paho.Client(paho.CallbackAPIVersion.VERSION2, name), []
        self._paho.on_message = lambda _, __, got: self._inbox.append((got.topic, got.payload))
        if will:
            self._paho.will_set(will[0], will[1], retain=will[2])
        self._paho.connect(host, port, keepalive)

    def subscribe(self, topic):
        self._paho.subscribe(topic)

    def publish(self, topic, text, retain=False):
        self._paho.publish(topic, text, retain=retain)

    def take(self):
        if self._paho.loop(0.001):
            raise OSError(104)
        return self._inbox.pop(0) if self._inbox else None

    def close(self):
        if sock := self._paho.socket():
            sock.close()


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
        self.client = Client("home", HOST, broker.port, 60)
        self.client.subscribe("#")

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


@pytest.mark.slow
def test_a_lamp_is_found_obeys_reports_and_comes_back(real_interpreter, broker, capsys):
    pico, clients = real_interpreter("pico_ncs29001"), []
    source, default = RECIPE.read_text(encoding="utf-8"), '"homeassistant.local", 1883'
    assert source.count(default) == 1
    pico.files["main.py"] = source.replace(default, f'"{HOST}", {broker.port}').encode()
    pico.files["network.py"] = NETWORK
    pico.files["lib/umqtt/simple.py"] = UMQTT

    def connect(*arguments):
        try:
            clients.append(Client(*arguments))
        except ConnectionError as error:
            raise OSError(error.errno) from None
        return clients[-1]

    pico.supply("paho_on_the_pc", SimpleNamespace(connect=connect))
    pico.start()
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

    pico.run("panel.brightness(80)")  # As a button on the lamp would.
    home.expect("ON", 80)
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
    for client in clients:
        client.close()
    home.wait(lambda: home.read("availability_topic") == "offline")
