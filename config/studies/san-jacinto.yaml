# San Jacinto fault zone: Anza network picks, Rayleigh group velocities and terrain.
name: san-jacinto
inputs:
  picks: san-jacinto-joint/anza-css/testdb.*
  dispersion:
    path: san-jacinto-joint/dispersion/surfdata.dat
    periods_s: [3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
  topography: san-jacinto-joint/topography/anza.xyz
