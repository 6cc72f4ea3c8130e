"""The study file: its schema, and the files it names."""
