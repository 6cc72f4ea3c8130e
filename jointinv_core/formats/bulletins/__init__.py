"""Stations, events and measurements in other programs' files. `recognise` picks the reader."""
