"""Other programs' files. Here lies what the readers share: text, numbers, units and limits."""
