"""The loop of `decode --follow`: from the files that arrive to a decoder, until its file is whole."""

import functools
import time
from collections.abc import Callable

from covseq.alphabet import Alphabet
from covseq.cli.arrivals import Arrivals, Part
from covseq.cli.terminal import say
from covseq.pool import NotEnoughReads, Pool
from covseq.pool.decode.incremental import Decoder, counts_so_far


class Follower:
    """Without a `pool`, it is the one that the first file with reads names, or else the default one."""

    def __init__(self, arrivals: Arrivals, pool: Pool | None, decoder_for: Callable[[Pool], Decoder]) -> None:
        self._arrivals = arrivals
        self._pool = pool
        self._decoder_for = decoder_for
        self._shown = ""
        # When to try the widest searches, if there are reads that have not had them, and how long they took.
        self._search_at: float | None = None
        self._search_seconds = 0.0

    @functools.cached_property
    def decoder(self) -> Decoder:
        if self._pool is None:
            say("covseq: no spec was given or found, so the defaults are tried")
        self._pool = self._pool or Pool()
        return self._decoder_for(self._pool)

    def run(self) -> None:
        """Returns once the file is whole, or the input has ended."""
        say("Waiting for reads. Ctrl-C ends with the report so far")
        while not self._arrivals.has_ended:
            parts = self._arrivals.poll()
            if any(map(self._add, parts)) or (not parts and self._search_while_idle()):
                return

    def _add(self, part: Part) -> bool:
        with part.opened() as reads:
            if self._pool is None:
                # The first name may still be cut off, in the middle of its spec.
                if not part.is_last and not part.has_two_records():
                    return False
                self._pool = reads.named_pool()
            decoder = self.decoder
            assert self._pool is not None
            if decoder.add(part.new_reads(reads, Alphabet.of(None, self._pool.alphabet))):
                return True
        self._search_at = time.monotonic() + self._search_seconds
        self._show()
        return False

    def _search_while_idle(self) -> bool:
        """The run may be over. But the searches take at most half of the time, in case it is not."""
        start = time.monotonic()
        if self._search_at is None or start < self._search_at:
            return False
        try:
            self.decoder.finish()
        except NotEnoughReads:
            self._search_at, self._search_seconds = None, time.monotonic() - start
            self._show()
            return False
        return True

    def _show(self) -> None:
        counts = counts_so_far(self.decoder)
        if counts != self._shown:
            say(counts)
            self._shown = counts
