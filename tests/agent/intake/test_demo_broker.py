"""The link on the demo's broker, which is a second implementation of MQTT."""

import asyncio

from support import free_port
from wakelog_agent.demo.live import _broker
from wakelog_agent.intake.connection import MqttConnection
from wakelog_agent.record.clock import Clock
from wakelog_agent.settings.mqtt import MqttSettings


async def test_a_message_of_each_qos_arrives(tmp_path):
    mqtt, payloads = MqttSettings(host="127.0.0.1", port=free_port()), []
    async with (
        asyncio.timeout(90),
        _broker(mqtt.port),
        MqttConnection(mqtt, tmp_path, "test", Clock()) as link,
    ):
        for qos in range(3):
            await link.client.subscribe(f"t{qos}", qos)
            await link.client.publish(f"t{qos}", qos, qos)
            messages, answers = await link.take()
            link.acknowledge(answers)
            payloads += [message.payload for message in messages]
    assert payloads == [b"0", b"1", b"2"]
