"""The map frame, the grid, terrain and the model."""
