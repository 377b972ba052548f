nf: [nwdaf]
nwdaf:
  forecaster: ridge:RidgeForecaster
