"""Output of the EEDI and EEXI, for the terminal and as a printable report."""
