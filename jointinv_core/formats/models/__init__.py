"""What is given of the ground: `terrain`, `geology` and `start_model`, and their formats."""
