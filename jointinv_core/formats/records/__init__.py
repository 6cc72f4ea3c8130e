"""Waveforms and their responses, shot records, and ready-made correlograms."""
