"""The J1939 DBC file and the default signal map, as package data."""
