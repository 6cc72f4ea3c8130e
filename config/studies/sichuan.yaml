# Western Sichuan: picks with a station list that lacks most of their stations.
name: sichuan
inputs:
  stations: sichuan-dirty-picks/station.dat
  picks: sichuan-dirty-picks/phase.dat
