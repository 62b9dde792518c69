"""What ship and shore agree on: the message, its signature and its bytes."""
