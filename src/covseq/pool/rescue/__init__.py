"""From reads to their files, without any spec.

    reads → `molecules` (some oligos, with their primers) → `stamps` (one for each file, by its CRC)
          → the decoder's stages, which fill a store of `frames` → `layouts` (the key, the blocks) → the file

`search` runs these steps.
"""

from covseq.pool.rescue.search import rescue

__all__ = ["rescue"]
