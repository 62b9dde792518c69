"""Runs the regulations that plugins register."""
