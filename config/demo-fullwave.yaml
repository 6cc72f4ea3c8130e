# A synthetic array of 16 stations over a body that is 10 % slow in Vs. Its noise is simulated in
# three dimensions: an even background, and on some days a storm, mostly in the west.
synthetic: buried-body
inputs:
  stations: stations.xml
  noise_records: noise/*.mseed
fullwave:
  band_s: [0.5, 1]
  adaptive_stacking: true
