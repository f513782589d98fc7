"""Tries a model's classes on sample episodes, and names the line that goes wrong."""
