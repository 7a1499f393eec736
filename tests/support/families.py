"""Simulated families of related proteins, and their smallest libraries."""

import numpy as np

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"


def family(rng, members, change, size=400, alphabet=AMINO_ACIDS):
    """Each member descends from an earlier one, and changes about the fraction `change` of its sites.

    Sites differ in their rates, and each tolerates only a few letters. So the same change arises in several
    lines, as it does in viruses, and that makes the cover hard. One change in twenty is an indel.
    """

    def new_site():
        tolerated = rng.choices(alphabet, k=rng.randint(3, 6))
        return tolerated[0], tolerated, rng.expovariate(1)

    proteins = [[new_site() for _ in range(size)]]
    while len(proteins) < members:
        child = []
        for site in rng.choice(proteins):
            _, tolerated, rate = site
            if rng.random() >= change * rate:
                child.append(site)
            elif rng.random() >= 0.05:
                child.append((rng.choice(tolerated), tolerated, rate))
            elif rng.random() < 0.5:
                child += [site, new_site()]
        proteins.append(child)
    return ["".join(site[0] for site in protein) for protein in proteins]


def optimum(proteins, ell, length, times=1):
    """The fewest stretches that hold each tuple so often, or as often as all do, by HiGHS alone."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csc_array

    stretches = sorted({text[i : i + length] for text in proteins for i in range(len(text) - length + 1)})
    numbers, entries = {}, []
    for column, stretch in enumerate(stretches):
        for window in sorted({stretch[i : i + ell] for i in range(length - ell + 1)}):
            entries.append((numbers.setdefault(window, len(numbers)), column))
    rows, columns = np.array(entries, np.int32).T
    demands = np.minimum(np.bincount(rows), times)
    constraint = LinearConstraint(csc_array((np.ones(len(rows)), (rows, columns))), demands)
    costs, exact = np.ones(len(stretches)), {"mip_rel_gap": 0}
    result = milp(costs, integrality=1, bounds=Bounds(0, 1), constraints=constraint, options=exact)
    assert result.success
    return round(result.fun)
