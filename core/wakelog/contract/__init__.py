"""All that a plugin declares or is handed."""
