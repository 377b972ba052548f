"""Generated traces like those of a real phone: (seconds, cell number), about once a second."""

import itertools
import random

DAY = 86_400


def _sampled(dice, start, stays, seconds):
    time, until = start, start
    for length, cell in stays:
        until += length
        while time < min(until, start + seconds):
            yield time, cell
            time += dice.choice((1, 1, 1, 1, 2))
        if until >= start + seconds:
            return


def _flapping(dice, cell, neighbour, seconds, between):
    """A stay in a cell, broken by brief visits to a neighbour about every `between` seconds."""
    while seconds > 0:
        calm = min(dice.expovariate(1 / between), seconds)
        seconds -= calm
        yield calm, cell
        if seconds > 0:
            yield dice.lognormvariate(1.2, 1), neighbour


def _drive(dice, dwell):
    """Along one of a few roads for a while, and then through new cells. Some stops are long."""
    cell = dice.choice((100, 200, 300))
    for count in itertools.count():
        cell = cell + 1 if count < 12 and dice.random() < 0.9 else dice.randrange(1_000, 100_000)
        seconds = dwell * dice.lognormvariate(0, 1.1)
        yield from _flapping(dice, cell, cell + dice.choice((-1, 1)), seconds, 3 * dwell)


def phone(seed, *, driving, sessions=8, dwell=50, flaps=20_000):
    """Sessions of up to two hours, hours or days apart. `driving` is the share of drives."""
    dice, time, samples = random.Random(seed), 0, []
    for _ in range(sessions):
        seconds, home = dice.randrange(900, 7_200), dice.choice((100, 100, 200, 7))
        if dice.random() < driving:
            stays = _drive(dice, dwell)
        else:
            stays = _flapping(dice, home, home + 1, seconds, flaps)
        samples += _sampled(dice, time, stays, seconds)
        time += seconds + dice.choice((1_200, 10_000, DAY - seconds, DAY, 4 * DAY))
    return samples
