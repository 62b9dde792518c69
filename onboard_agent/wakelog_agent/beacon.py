"""A retained status on MQTT, for the ship's other systems."""

from wakelog_agent.running import Running


async def publish_status(running: Running) -> None:
    """Runs until it is cancelled."""
