"""Data for the tests of accPerSubset."""

import random

from tests.support.nwdaf import AMF1, HOUR, past, row


async def observe_uneven_load(sim):
    """An NF's load is 50, but 80 in a tenth of the hours, which no model can foresee.

    So well over half of the predictions for an hour are right, and well under 95 %.
    """
    chance = random.Random(1)
    hourly = {hour: 80 if chance.random() < 0.1 else 50 for hour in range(-72, 1)}
    nf = {"nfInstanceId": AMF1, "nfType": "AMF"}
    await sim.nwdaf.observe("nf-load", [row(t, nf, load=hourly[t // HOUR]) for t in past(900)])
