"""The commands that app.py lists. Each imports heavy code only when it runs."""
