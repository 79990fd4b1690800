"""A lamp that Home Assistant finds by itself, over MQTT. For pico_ncs29001, on a Pico W.

Fill in the settings below, and install the client with `mpremote mip install umqtt.simple`.
"""

import json
from time import sleep_ms

import machine
import network
from backlight_board import panel
from umqtt.simple import MQTTClient, MQTTException

from backlight import Fault

WIFI, WIFI_PASSWORD = "my network", "its password"
BROKER, PORT, USER, PASSWORD = "homeassistant.local", 1883, None, None

NAME = "backlight_" + machine.unique_id().hex()
DISCOVERY = {
    "name": None,
    "unique_id": NAME,
    "device": {"identifiers": [NAME], "name": "Lamp"},
    "schema": "json",
    "supported_color_modes": ["brightness"],
    "brightness_scale": 100,
    "command_topic": NAME + "/set",
    "state_topic": NAME + "/state",
    "json_attributes_topic": NAME + "/status",
    "availability_topic": NAME + "/availability",
}
has_news = True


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
    global has_news
    client.set_callback(obey)
    client.set_last_will(NAME + "/availability", "offline", retain=True)
    client.connect()
    client.subscribe(NAME + "/set")
    client.publish("homeassistant/light/%s/config" % NAME, json.dumps(DISCOVERY), retain=True)
    client.publish(NAME + "/availability", "online", retain=True)
    has_news = True
    while True:
        for _ in range(400):
            client.check_msg()
            if has_news:
                has_news = False
                status = panel.status()
                state = {
                    "state": "ON" if status["target"] else "OFF",
                    "brightness": max(round(status["last"]), 1),
                    "color_mode": "brightness",
                }
                client.publish(NAME + "/status", json.dumps(status), retain=True)
                client.publish(NAME + "/state", json.dumps(state), retain=True)
            sleep_ms(50)
        client.ping()


panel.on_change(note)
panel.on_fault(note)
wifi = network.WLAN(network.STA_IF)
wifi.active(True)
while True:
    client = MQTTClient(NAME, BROKER, PORT, USER, PASSWORD, keepalive=60)
    try:
        if not wifi.isconnected():
            wifi.connect(WIFI, WIFI_PASSWORD)
            sleep_ms(10_000)
        serve(client)
    except (OSError, IndexError, MQTTException) as error:  # The light stays as it is meanwhile.
        print("no broker:", repr(error))
        if client.sock:
            client.sock.close()
        sleep_ms(5000)
