"""MQTT to disk: decode, commit, and only then acknowledge."""
