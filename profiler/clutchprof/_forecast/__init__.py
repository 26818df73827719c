"""Joins the durability simulation to the files that users name and to the database."""
