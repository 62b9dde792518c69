"""Alerts to the office, by e-mail or webhook."""
