# Clear Lake volcanic field and The Geysers: ground gravity alone.
name: clear-lake
inputs:
  gravity:
    path: clear-lake-gravity/groundGrav_Combined_zEllipsoid_Full.csv
    columns: {longitude: lonWGS84, latitude: latWGS84, elevation_m: zWGS84, anomaly_mgal: CBA}
