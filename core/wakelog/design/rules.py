"""What a ship type declares about EEDI and EEXI."""


class DesignRules:
    pass
