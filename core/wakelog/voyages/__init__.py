"""Voyages and port stays, and the figures for any span of time."""
