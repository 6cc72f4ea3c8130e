# One stacked noise correlation across Utah, in SAC: a check against AFTAN. Run the target tables.
name: aftan-utah
inputs:
  correlograms: ccf-aftan-utah/*.SAC
