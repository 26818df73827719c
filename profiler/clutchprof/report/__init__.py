"""A route as one self-contained HTML page."""
