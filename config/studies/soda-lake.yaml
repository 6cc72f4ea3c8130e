# A soda lake in Seewinkel, Austria: 44 hammer shots into a cross of 96 geophones.
name: soda-lake
inputs:
  shot_records: shots-soda-lake-3d/01_data/raw/*.sg2
  shot_geometry: shots-soda-lake-3d/02_geom/geometry.csv
near_surface: {}
