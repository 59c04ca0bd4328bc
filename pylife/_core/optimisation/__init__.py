"""Objectives, the search for their maximum, and the status of the point that it finds."""
