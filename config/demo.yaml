# A synthetic survey of two valleys and their ranges. The `synthetic` key writes its files into
# results/demo/survey; from there on they are read like anyone's. A study of your own leaves it out.
name: demo
synthetic: basin-and-range
inputs:
  stations: [stations.xml, nodes.xml]
  events: shots.csv
  picks: [earthquakes.pha, shot_picks.csv]
  event_records: events/*.mseed
  noise_records: noise/*.mseed
  gravity: gravity.csv
  topography: terrain.nc
subsets:  # each is inverted too, to show what gravity and surface waves add
  body-waves: [picks, differential_times]
  with-gravity: [picks, differential_times, gravity]
