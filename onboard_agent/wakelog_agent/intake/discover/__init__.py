"""Listening to the broker beside the agent: `wakelog discover` and `wakelog check`."""
