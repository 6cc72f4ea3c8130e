"""Our own files: table schemas, Parquet, HDF5 and NetCDF, written atomically."""
