"""Assembly of a survey's tables from its files and measurements."""
