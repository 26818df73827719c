"""The DuckDB database: the only place that holds SQL."""
