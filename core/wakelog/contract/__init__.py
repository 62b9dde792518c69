"""The types that a plugin declares or receives."""
