"""The plane model."""
