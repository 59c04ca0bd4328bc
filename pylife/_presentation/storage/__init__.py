"""Saved results. docs/storage.md gives the format."""
