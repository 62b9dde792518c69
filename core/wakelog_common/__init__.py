"""Code that the ship and shore programs both need. It is private to them."""
