"""The onboard agent. Its public surface is the `wakelog` command; its modules are private."""
