"""Published cases that users can run, copy and edit: one folder each."""
