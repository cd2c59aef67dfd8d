"""Linked tours follow plain lists through any sequence of moves, keeps and undos."""

import copy

import numpy as np
import pytest

from perch.algorithms.monitor import Monitor
from perch.algorithms.routing import tours as t
from perch.algorithms.routing.neighbours import nearest
from perch.algorithms.routing.string_removal import Strings, remove_strings, sort_removed
from perch.algorithms.routing.tail_exchange import exchange_tails, reverse
from perch.algorithms.solving.rng import new_rng

VISITS, STOPS = 20, 4


def orders(tours):
    found = []
    for tour, head in enumerate(range(tours.first_head, len(tours.nodes), 2)):
        chain = [head]
        while chain[-1] != head + 1:
            chain.append(int(tours.nodes[chain[-1]]["after"]))
        assert tours.nodes["before"][chain[1:]].tolist() == chain[:-1]
        assert set(tours.nodes["tour"][chain]) == {tour}
        assert tours.nodes[head]["size"] == sum(node < VISITS for node in chain)
        found.append(chain[1:-1])
    return found


@pytest.mark.parametrize("seed", range(3))
def test_moves_match_lists(seed):
    random, rng = np.random.default_rng(seed), new_rng(seed)
    tours = t.new_tours(np.arange(VISITS), np.zeros(3, int), np.zeros(3, int), STOPS)
    kept = [part.tolist() for part in np.array_split(random.permutation(VISITS + STOPS), 3)]
    t.lay_out(tours, kept)
    best = kept
    for _ in range(200):
        now = copy.deepcopy(kept)
        a, b = random.permutation(3)[:2].tolist()
        i, j = (int(random.integers(len(now[tour]) + 1)) for tour in (a, b))
        exchange_tails(tours, [t.head_of(tours, a), *now[a]][i], [t.head_of(tours, b), *now[b]][j])
        now[a], now[b] = now[a][:i] + now[b][j:], now[b][:j] + now[a][i:]
        if i:
            first = int(random.integers(i))
            reverse(tours, now[a][first], now[a][i - 1])
            now[a][first:i] = now[a][first:i][::-1]
        remove_strings(tours, random.permutation(VISITS), 0, Strings(2, 5.0, 1.0), rng)
        removed = tours.removed[: tours.counts["removed"]]
        sort_removed(tours, removed.astype(float))
        assert 2 <= len(removed) <= 10 and (np.diff(removed) > 0).all() and removed[-1] < VISITS
        now = [[node for node in order if node not in removed] for order in now]
        for visit in removed.tolist():
            t.insert(tours, visit, t.head_of(tours, b))
            now[b].insert(0, visit)
        assert orders(tours) == now
        touched = set(tours.journal["touched"][: tours.counts["touched"]])
        assert touched >= {tour for tour in range(3) if now[tour] != kept[tour]}
        if random.random() < 0.5:
            t.keep(tours)
            kept = now
        else:
            t.undo(tours)
        if random.random() < 0.2:
            t.save_best(tours)
            best = kept
        assert orders(tours) == kept
        assert [order[1:-1] for order in t.best_orders(tours)] == best


def test_neighbours_come_cheapest_first_and_a_heap_of_places_differs():
    costs = np.random.default_rng(0).random((9, 12))
    assert np.array_equal(nearest(costs, 4, Monitor()), costs.argsort(axis=1)[:, :4])
    assert nearest(np.zeros((9, 9)), 3, Monitor())[5].tolist() == [5, 4, 6]
