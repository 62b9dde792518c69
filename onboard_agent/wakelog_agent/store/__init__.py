"""The record in SQLite, and the cache of amounts beside it."""
