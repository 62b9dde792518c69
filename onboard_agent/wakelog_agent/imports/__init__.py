"""Imports files into the record: readings, log abstracts, noon sheets and stowage plans."""
