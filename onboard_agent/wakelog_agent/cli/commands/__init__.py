"""Each module adds its commands in `register`, and imports heavy code only when one runs."""
