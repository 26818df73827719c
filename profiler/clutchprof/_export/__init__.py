"""Stored routes as files for other tools."""
