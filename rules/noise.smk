"""Continuous records to daily correlations, stacks and group velocities."""
