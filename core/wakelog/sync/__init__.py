"""The sync protocol between ship and shore: the message, its signature and its encoding."""
