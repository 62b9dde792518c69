"""The EEDI and EEXI as people read them: on a terminal, and as a printable report."""
