"""A model to predictions and their derivatives. Arrays in and out; no paths."""
