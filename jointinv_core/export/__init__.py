"""The model and the catalogue, for other programs."""
