"""The ship types and payload formats that come with wakelog."""
