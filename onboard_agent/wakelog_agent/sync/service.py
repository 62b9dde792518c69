"""Sync on a schedule, as a service of the running agent."""

from wakelog_agent.running import Running


async def keep_syncing(running: Running) -> None:
    """Runs until it is cancelled."""
