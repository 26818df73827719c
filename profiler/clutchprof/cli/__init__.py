"""The `clutchprof` command: the only place that prints."""
