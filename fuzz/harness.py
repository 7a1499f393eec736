"""What the harnesses share. Import it before covseq, whose Python it instruments."""

import importlib
import pkgutil
import sys
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["covseq"]):
    import covseq

    for module in pkgutil.walk_packages(covseq.__path__, "covseq."):
        importlib.import_module(module.name)


def fuzz(test, seeds):
    """Runs `test` on bytes. The command line names a corpus folder, which gets the seeds, or one input."""
    corpus = Path(sys.argv[1])
    if corpus.is_dir():
        for number, seed in enumerate(seeds):
            (corpus / f"seed-{number}").write_bytes(seed)
    warnings.simplefilter("error")
    atheris.Setup(sys.argv, test)
    atheris.Fuzz()


def edited(original, edits, symbols):
    """`original` with one change for every three bytes of `edits`: two for the place, one for the symbol."""
    result = bytearray(original)
    for high, low, symbol in zip(edits[::3], edits[1::3], edits[2::3], strict=False):
        result[(high << 8 | low) % len(result)] = symbols[symbol % len(symbols)]
    return result
