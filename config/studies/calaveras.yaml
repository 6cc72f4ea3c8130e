# One cluster on the Calaveras fault: network picks and correlation differential times.
name: calaveras
inputs:
  stations: calaveras-hypodd/station.dat
  picks: calaveras-hypodd/Calaveras.pha
  differential_times: calaveras-hypodd/dt.cc
