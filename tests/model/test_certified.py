"""The branch and bound that trusts no solver's bound."""

import itertools

import numpy as np
import pytest

from scxl.model.program import Builder
from scxl.model.solvers import certified
from scxl.model.solvers.task import Clock, Request


@pytest.mark.parametrize("seed", range(10))
def test_whole_numbers_above_one_give_the_optimum_of_trying_them_all(seed):
    random = np.random.default_rng(seed)
    worth, weights, room = random.uniform(1, 9, 3), random.uniform(1, 9, (2, 3)), random.uniform(20, 40, 2)
    model = Builder()
    counts = model.columns("count", 3, 0.0, [6, 40, np.inf], integer=True)
    model.reward(counts, worth)
    model.add(model.rows("room", 2, upper=room)[:, None], counts, weights)
    tried = np.array(list(itertools.product(range(7), range(41), range(41))))
    best = (tried[(tried @ weights.T <= room).all(axis=1)] @ worth).max()

    answer = certified.solve_mip(model.program(), Request(tolerance=1e-9), Clock(60))
    assert answer.finished
    assert answer.values @ worth == pytest.approx(best)
    assert answer.bound == pytest.approx(best)
