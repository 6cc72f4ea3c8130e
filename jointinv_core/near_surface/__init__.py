"""Shallow sites: maps of group velocity, profiles of Vs, and Vp from first breaks."""
