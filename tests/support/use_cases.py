"""The setting `nwdaf.use_cases` with a forecaster whose predictions are easy to recognise."""


def always_77(times, values, start, stop):
    return 77


USE_CASES = {"planning": always_77}
