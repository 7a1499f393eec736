"""The protocol of Gimpel and others, "Comparison of state-of-the-art error-correction coding for
sequence-based DNA data storage" (fml-ethz/dt4dds-benchmark). It uses nothing of covseq.
"""

import numpy as np

SIZE, LENGTH, DEPTH = 19_456, 152, 30
SUBSTITUTIONS, DELETIONS, INSERTIONS = 0.53, 0.45, 0.02

_LETTERS = np.frombuffer(b"ACGT\n", np.uint8)
_END = 4


def published_reads(strands, seed, *, errors=0.0, dropout=0.0, depth=DEPTH):
    """Each strand is dropped, or else gives `depth` forward reads. These get substitutions, then deletions,
    then insertions, and come shuffled.
    """
    rng = np.random.default_rng(seed)
    kept = [strand for strand in strands if rng.random() >= dropout] * depth
    rng.shuffle(kept)
    text = "".join(f"{read}\n" for read in kept).encode()
    symbols = np.frombuffer(text.translate(bytes.maketrans(_LETTERS.tobytes(), bytes(range(5)))), np.uint8)

    def hit(share):
        return np.flatnonzero((rng.random(len(symbols), np.float32) < share * errors) & (symbols != _END))

    symbols, places = symbols.copy(), hit(SUBSTITUTIONS)
    symbols[places] = (symbols[places] + rng.integers(1, 4, len(places))) % 4
    symbols = np.delete(symbols, hit(DELETIONS))
    places = hit(INSERTIONS)
    symbols = np.insert(symbols, places, rng.integers(0, 4, len(places)))
    return _LETTERS[symbols].tobytes().decode().split("\n")[:-1]
