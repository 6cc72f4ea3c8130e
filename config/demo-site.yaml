# A synthetic hammer survey: 16 shots into 315 geophones, 5 m apart over 100 by 70 m, on alluvium
# with a faster south-east corner. The `synthetic` key writes its files into results/demo-site/survey.
name: demo-site
synthetic: site
inputs:
  shot_records: "*.sgy"
near_surface:
  band_hz: [10, 60]
