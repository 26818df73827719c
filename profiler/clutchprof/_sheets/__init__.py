"""CSV, TSV and xlsx files as users save them."""
