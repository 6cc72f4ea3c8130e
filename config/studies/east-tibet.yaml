# Eastern Tibet: bulletin picks, Rayleigh phase velocities, Bouguer gravity and terrain.
name: east-tibet
inputs:
  stations: east-tibet-joint/picks/stanew.dat
  events: east-tibet-joint/picks/eventa.dat
  picks: east-tibet-joint/picks/absolute.dat
  dispersion:
    path: east-tibet-joint/dispersion/surfdata.dat
    periods_s: [10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25,
                26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40]
  gravity: east-tibet-joint/gravity/obsgrav.dat
  topography: east-tibet-joint/topography/Tibet.grd
