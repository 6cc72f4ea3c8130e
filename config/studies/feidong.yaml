# The Feidong dense array, Anhui: 160 stacked noise correlations as two-branch text.
name: feidong
inputs:
  correlograms: ccf-feidong/FeidongCFs/*.dat
noise:
  dispersion:
    band_s: [0.5, 5]
