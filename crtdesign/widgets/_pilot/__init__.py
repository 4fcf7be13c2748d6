"""Uploading pilot data into the planner."""
