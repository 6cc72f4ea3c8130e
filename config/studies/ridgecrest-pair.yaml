# Two Ridgecrest earthquakes at three borehole stations: a check of the delays. Run the target tables.
name: ridgecrest-pair
inputs:
  stations:  # the file's elevations are in km, and are not read
    path: quakes-ridgecrest-pair/station.dat
    columns: {longitude: 1, latitude: 2, network: 3, station: 4}
  picks: quakes-ridgecrest-pair/hypoDD.pha
  event_records: quakes-ridgecrest-pair/waveforms/*/*
differential:
  band_hz: [2, 8]
  p_window_s: [-0.2, 1.0]
  s_window_s: [-0.5, 1.5]
