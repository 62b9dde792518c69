"""The design indices, EEDI and EEXI."""
