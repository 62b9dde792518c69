"""The running agent and its background services."""
