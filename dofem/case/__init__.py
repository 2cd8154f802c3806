"""What the user states: the case classes, their TOML form, and expressions."""
