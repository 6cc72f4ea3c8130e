"""Files that we write for other programs."""
