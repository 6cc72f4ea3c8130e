"""The whole error and the resolution, from an ensemble of equally likely models."""
