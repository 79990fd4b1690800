"""A lamp that Home Assistant finds by itself, over MQTT. For pico_ncs29001, on a Pico W.

Fill in the settings below, and install the client with `mpremote mip install umqtt.simple`.
"""

import json
from time import sleep_ms, ticks_diff, ticks_ms

import machine
import network
from backlight_board import panel
from umqtt.simple import MQTTClient

from backlight import Fault

NAME = "Lamp"
WIFI, WIFI_PASSWORD = "my network", "its password"
BROKER, PORT, USER, PASSWORD = "homeassistant.local", 1883, "", ""

PATIENCE_S, PING_MS = 10, 20_000
ID = "backlight_" + machine.unique_id().hex()
DISCOVERY = {
    "name": None,
    "unique_id": ID,
    "device": {"identifiers": [ID], "name": NAME},
    "schema": "json",
    "supported_color_modes": ["brightness"],
    "brightness_scale": 100,
    "command_topic": ID + "/set",
    "state_topic": ID + "/state",
    "json_attributes_topic": ID + "/status",
    "availability_topic": ID + "/availability",
}
has_news = True


class Line:
    """The client's socket. It keeps the time-out that umqtt turns off, and notices silence."""

    def __init__(self, client: MQTTClient) -> None:
        self.sock, self.write, self.close = client.sock, client.sock.write, client.sock.close
        self.heard_ms = ticks_ms()

    def setblocking(self, waits: bool) -> None:
        self.sock.settimeout(PATIENCE_S if waits else 0)

    def read(self, size: int) -> "bytes | None":
        if data := self.sock.read(size):
            self.heard_ms = ticks_ms()
        elif ticks_diff(ticks_ms(), self.heard_ms) > 2 * PING_MS:
            raise OSError("it has fallen silent")
        return data


def note(_: object) -> None:
    """Callbacks only set a flag: one may break into the client while that is sending."""
    global has_news
    has_news = True


def obey(_topic: bytes, message: bytes) -> None:
    try:
        command = json.loads(message)
        is_on = {"ON": True, "OFF": False}[command["state"]]
        ms = round(1000 * float(command.get("transition", 0.3)))
        if not is_on:
            panel.off(ms)
        elif "flash" in command:
            panel.blink(count=command["flash"])
        elif "brightness" in command:
            panel.fade(command["brightness"], ms)
        else:
            panel.on(ms)
    except (ValueError, TypeError, KeyError, OverflowError, Fault) as error:
        print("refused:", message, repr(error))
    note(None)


def serve(client: MQTTClient) -> None:
    def publish(topic: str, text: str) -> None:
        client.publish(topic, text.encode(), retain=True)  # umqtt would count characters.

    global has_news
    client.set_callback(obey)
    client.set_last_will(ID + "/availability", "offline", retain=True)
    client.connect(timeout=PATIENCE_S)
    client.sock = Line(client)
    client.subscribe(ID + "/set")
    publish("homeassistant/light/%s/config" % ID, json.dumps(DISCOVERY))
    publish(ID + "/availability", "online")
    target = None
    while True:
        for _ in range(PING_MS // 100):
            client.check_msg()
            if has_news or panel.status()["target"] != target:  # A fade's start calls nothing.
                has_news = False
                status = panel.status()
                target = status["target"]
                state = {
                    "state": "ON" if target else "OFF",
                    "brightness": max(round(status["last"]), 1),
                    "color_mode": "brightness",
                }
                publish(ID + "/status", json.dumps(status))
                publish(ID + "/state", json.dumps(state))
            sleep_ms(100)
        client.ping()


panel.on_change(note)
panel.on_fault(note)
wifi = network.WLAN(network.STA_IF)
wifi.active(True)
while True:
    client = MQTTClient(ID, BROKER, PORT, USER.encode(), PASSWORD.encode(), keepalive=60)
    try:
        if not wifi.isconnected():
            wifi.connect(WIFI, WIFI_PASSWORD)
            sleep_ms(10_000)
        serve(client)
    except Exception as error:  # umqtt raises many kinds. The light stays as it is meanwhile.
        print("no broker:", repr(error))
        if client.sock:
            client.sock.close()
        sleep_ms(5000)
