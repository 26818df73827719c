"""Runs the stages for a command, from files to stored rows."""
