# Oysand, Norway: four hammer shots off the end of a line of 24 geophones, triggered by the first.
name: oysand
inputs:
  shot_records: shots-oysand-masw/Oysand_dx_*.dat
  shot_geometry: shots-oysand-masw/Oysand_example_dataset.csv
near_surface: {}
