"""The typed schema, and the readers of case files."""
