"""The cheapest links where rules bar some: a least-cost flow from the ends that stop to those that start.

Only rules of up to ℓ letters count here. Under those, what may follow a vertex does not depend on what came
before, so the fewest windows from one vertex to another obey the triangle inequality. Pairing the ends that
share a vertex first therefore loses nothing. Leaving out the longer rules can only lower the bound.

On both strands every end also stands for its mirror image. A pairing then gives a flow of twice its cost, so
half the least cost is a bound, and every other link of that flow is a pairing of nearly all ends.
"""

import numpy as np
from numpy.typing import NDArray

from covseq.errors import CovseqError
from covseq.probes._tour import Tour
from covseq.probes.flow import SINK, SOURCE, Arcs, Network
from covseq.probes.job import Job, check_letters
from covseq.probes.limits import FAR
from covseq.probes.links import Ends, Links
from covseq.probes.tuples import Indices, Mask, TupleNumbers, distinct, spread


def detours(job: Job, ends: Ends) -> Links:
    """For one linear sequence, the waste includes the letters that the flanks need, and no link is spare."""
    tuples, size = job.tuples, job.tuples.ell - 1
    sources, targets = ends.vertices[~ends.starts], ends.vertices[ends.starts]
    strands = 1 if tuples.complement is None else 2
    if strands == 2:
        sources = np.concatenate([sources, tuples.mirrored(targets, size)])
        targets = tuples.mirrored(sources, size)
    units = len(sources)
    (sources, supply), (targets, demand) = (np.unique(x, return_counts=True) for x in (sources, targets))

    network = Network()
    source_nodes, target_nodes = network.nodes(len(sources)), network.nodes(len(targets))
    network.connect(SOURCE, source_nodes, capacity=supply)
    network.connect(target_nodes, SINK, capacity=demand)
    _add_walks(job, network, sources, source_nodes, targets, target_nodes)
    linear = job.length is None and not job.cyclic
    if linear:
        _add_tips(job, network, sources, source_nodes, targets, target_nodes, strands)
        units += strands
    arcs, prices = network.cheapest_flow()
    if len(prices) < units and job.length is None:
        sent = np.bincount(arcs.tails, minlength=network.size)[source_nodes]
        raise _no_way(job, sources[sent < supply])

    costs = np.concatenate([[0], prices.cumsum(), np.full(units - len(prices), FAR * strands)])
    waste = -(-costs[::-strands] // strands)
    windows, owners, origins, goals = _walks(job, arcs, sources, int(source_nodes[0]) if len(sources) else 2)
    if strands == 2:
        mirrors = tuples.mirrored(targets[goals - len(sources)], size)
        kept = _every_other(job, origins, np.searchsorted(sources, mirrors), len(sources))[owners]
        windows, owners = windows[kept], owners[kept]
    return Links(windows, owners, np.array([FAR, waste[0]]) if linear else waste)


def _add_walks(
    job: Job,
    network: Network,
    sources: TupleNumbers,
    source_nodes: Indices,
    targets: TupleNumbers,
    target_nodes: Indices,
) -> None:
    """Adds the walks from sources to targets. An arc with a label writes that letter.

    A node is a state of the rules and the first k letters of a target, which are the last that were written.
    A source enters wherever its own last k letters fit. At k = 0, a walk may also write any letters.
    """
    tuples, machine = job.tuples, job.limits.local
    q, size, n_states = tuples.q, tuples.ell - 1, len(machine.steps)
    if not len(sources):
        return
    source_states = machine.read(tuples.rows(sources, size))
    states = np.sort(np.concatenate(machine.layers(source_states)))
    nodes, arrivals = network.nodes(len(states)), network.nodes(len(states))
    network.connect(source_nodes, nodes[np.searchsorted(states, source_states)])
    tails, symbols = np.nonzero((machine.steps[states] >= 0) & (machine.steps[states] != states[:, None]))
    heads = np.searchsorted(states, machine.steps[states[tails], symbols])
    once = np.unique(tails * len(states) + heads, return_index=True)[1]
    network.connect(nodes[tails[once]], arrivals[heads[once]], cost=1, label=symbols[once])
    network.connect(arrivals, nodes)

    prefixes, places = np.zeros(1, tuples.dtype), np.zeros(len(states), np.intp)
    for k in range(1, size + 1):
        longer = distinct(targets // q ** (size - k))
        firsts = np.append(np.searchsorted(longer // q, prefixes), [len(longer)])
        parents, children = spread(np.diff(firsts)[places])
        children += firsts[places[parents]]
        letters = tuples.symbol(longer, 0)[children]
        reached = machine.steps[states[parents], letters]
        legal = reached >= 0

        suffixes = sources % q**k
        entries = np.searchsorted(longer, suffixes).clip(max=len(longer) - 1)
        fits = longer[entries] == suffixes
        keys = [(children * n_states + reached)[legal], (entries * n_states + source_states)[fits]]
        used, numbers = np.unique(np.concatenate(keys), return_inverse=True)
        tails, nodes = nodes[parents[legal]], network.nodes(len(used))
        network.connect(tails, nodes[numbers[: len(tails)]], cost=1, label=letters[legal])
        network.connect(source_nodes[fits], nodes[numbers[len(tails) :]])
        prefixes, places, states = longer, used // n_states, used % n_states
        check_letters(network.size)
    network.connect(nodes, target_nodes[places])


def _add_tips(
    job: Job,
    network: Network,
    sources: TupleNumbers,
    source_nodes: Indices,
    targets: TupleNumbers,
    target_nodes: Indices,
    strands: int,
) -> None:
    """Lets the sequence begin at a target and stop at a source, or begin and stop at any one vertex."""
    tuples, machine, size = job.tuples, job.limits.local, job.tuples.ell - 1
    begin, stop = network.nodes(2)
    network.connect(SOURCE, begin, capacity=strands)
    network.connect(stop, SINK, capacity=strands)
    rules = job.limits.rules
    # The mirror image of a sequence has other flanks, so both strands do without them.
    if strands == 2 or not (rules.before or rules.after):
        network.connect(begin, np.append(target_nodes, [stop]))
        network.connect(source_nodes, stop)
        return
    vertices = distinct(tuples.ends(job.wanted)[0])
    rows = tuples.rows(vertices, size)
    before, after = machine.letters_before(rows), machine.letters_after(rows)
    for tails, heads, costs in (
        np.broadcast_arrays(begin, target_nodes, before[np.searchsorted(vertices, targets)]),
        np.broadcast_arrays(source_nodes, stop, after[np.searchsorted(vertices, sources)]),
        np.broadcast_arrays([begin], stop, (before + after).min()),
    ):
        network.connect(tails[costs < FAR], heads[costs < FAR], cost=costs[costs < FAR])


def _walks(
    job: Job, arcs: Arcs, sources: TupleNumbers, first_node: int
) -> tuple[TupleNumbers, Indices, Indices, Indices]:
    """Follows each unit that goes from a source to a target.

    Returns the windows that they write, the walk of each window, and each walk's first and last node, counted
    from the first source.
    """
    tuples = job.tuples
    into, out_of = np.flatnonzero(arcs.heads != SINK), np.flatnonzero(arcs.tails != SOURCE)
    following = np.full(len(arcs.tails), -1)
    following[into[np.argsort(arcs.heads[into], kind="stable")]] = out_of[
        np.argsort(arcs.tails[out_of], kind="stable")
    ]
    at = np.flatnonzero((arcs.tails == SOURCE) & (arcs.heads < first_node + len(sources)))
    # A unit that goes to the end of the sequence passes one node between its source and the sink.
    at = at[arcs.heads[following[following[at]]] != SINK]
    origins = arcs.heads[at].astype(np.intp) - first_node
    walks, written, goals = np.arange(len(at)), sources[origins], np.empty(len(at), np.intp)
    windows, owners = [written[:0]], [walks[:0]]
    while len(at):
        goals[walks] = arcs.tails[at] - first_node
        writes = arcs.labels[at] >= 0
        writers, letters = walks[writes], arcs.labels[at[writes]].astype(tuples.dtype)
        written[writers] = written[writers] % (tuples.count // tuples.q) * tuples.q + letters
        windows.append(written[writers])
        owners.append(writers)
        at = following[at]
        at, walks = at[at >= 0], walks[at >= 0]
    return np.concatenate(windows), np.concatenate(owners), origins, goals


def _every_other(job: Job, origins: Indices, goals: Indices, places: int) -> Mask:
    """Half of the links between these places, which use at most half of the ends at each place."""
    ports = np.column_stack([2 * origins + 1, 2 * goals]).astype(np.int32).ravel()
    tour = Tour(ports, np.zeros(places, np.bool_), job.seed())
    tour.merge()
    order, stops, n_open = tour.trails()
    taken = spread(np.diff(stops, prepend=0))[1] % 2 == 0
    # The last link of an odd cycle would use the same end as the first.
    taken[stops[n_open:] - 1] = False
    kept = np.zeros(len(order), np.bool_)
    kept[order[taken] >> 1] = True
    return kept


def _no_way(job: Job, stranded: NDArray[np.int64]) -> CovseqError:
    tuples = job.tuples
    if len(stranded):
        last = tuples.shown(tuples.rows(stranded[:1], tuples.ell - 1).tobytes())
        cause = f"from a tuple that ends in {last}, they leave no way on to the rest"
    else:
        cause = "they leave no way from the flank before it, through the tuples, to the flank after it"
    return CovseqError(
        f"no {'cyclic' if job.cyclic else 'single'} sequence that obeys the constraints holds all the "
        f"tuples: {cause}. Ask for probes with a length, or loosen the constraints"
    )
