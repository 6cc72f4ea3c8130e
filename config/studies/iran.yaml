# Southern Zagros: a regional bulletin of Pg, Pn and Sg readings, in Nordic format.
name: iran
inputs:
  stations: iran-nordic/station.dat
  picks: iran-nordic/updatedCatalog.dat
