"""An MQTT broker on a free loopback port."""

import getpass
import json
import os
import shutil
import subprocess
import sys

import paho.mqtt.client as paho
import pytest

from support import eventually, free_port, listening

_UNLIMITED_QUEUE = "max_queued_messages 0\nmax_inflight_messages 1000\n"


def find_program(name):
    return shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")


def program(name):
    """The program's path. The test is skipped if it is not installed."""
    return find_program(name) or pytest.skip(f"needs {name}")


class Broker:
    """Mosquitto. `settings` are lines for its configuration file."""

    def __init__(self, folder, settings="allow_anonymous true\n" + _UNLIMITED_QUEUE):
        self.port, self.process = free_port(), None
        folder.mkdir(exist_ok=True)
        self.config = folder / "mosquitto.conf"
        self.config.write_text(
            f"user {getpass.getuser()}\npersistence true\npersistence_location {folder}/\n"
            f"set_tcp_nodelay true\nlog_dest none\nlistener {self.port} 127.0.0.1\n{settings}"
        )

    def command(self):
        return [program("mosquitto"), "-c", self.config]

    def start(self):
        self.process = subprocess.Popen(self.command())
        eventually(lambda: listening(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def publish(self, messages, *, qos=1, retain=False, prepare=lambda client: None):
        """Send (topic, payload) pairs and wait until the broker has them. A dict goes as JSON."""
        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.max_inflight_messages_set(500)
        prepare(client)
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        sent = None
        for number, (topic, payload) in enumerate(messages, 1):
            body = json.dumps(payload) if isinstance(payload, dict | list) else payload
            sent = client.publish(topic, body, qos, retain)
            if number % 400 == 0:
                sent.wait_for_publish(60)
        if sent:
            sent.wait_for_publish(60)
            assert sent.is_published()
        client.disconnect()
        client.loop_stop()

    def publish_many(self, topic, payloads):
        """With mosquitto_pub, since a Python publisher is slower than the agent."""
        command = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(self.port), "-q", "1"]
        for first in range(0, len(payloads), 20_000):  # its message ids must not wrap
            lines = "\n".join(payloads[first : first + 20_000])
            subprocess.run([*command, "-t", topic, "-l"], input=lines, text=True, check=True)


class EmbeddedBroker(Broker):
    """amqtt, the broker that the demo uses. It saves nothing, so it does not suit outage tests."""

    def __init__(self, folder):
        self.port, self.process = free_port(), None
        folder.mkdir(exist_ok=True)
        self.config = folder / "amqtt.yaml"
        settings = {
            "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{self.port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
        self.config.write_text(json.dumps(settings))  # JSON is valid YAML

    def command(self):
        return [sys.executable, "-m", "amqtt.scripts.broker_script", "-c", self.config]
