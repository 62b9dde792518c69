"""The page, as a service of the running agent."""

from wakelog_agent.running import Running


async def serve(running: Running) -> None:
    """Runs until it is cancelled."""
