"""Files: atomic writes, NetCDF and its format versions, and source code as data."""
