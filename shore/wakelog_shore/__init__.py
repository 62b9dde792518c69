"""The shore service. Its public surface is its command and routes; its modules are private."""
