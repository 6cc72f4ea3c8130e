"""Simulated waves against stacks of noise, and the updates of the model that follow."""
