"""An index of words that are known, with which reads can be aligned."""

from covseq.reads._index import KmerIndex
from covseq.reads._read_batch import ReadBatch
from covseq.reads.linking import ALL_KMERS, index_sizes
from covseq.reads.words import WordShape

_LEAST_KMER_BITS = 16
_MOST_KMERS = 1 << 25


def index_of_references(shape: WordShape, words: ReadBatch) -> KmerIndex:
    """A read's k-mer meets one of the words about once by chance."""
    letters = len(words.letters) + 1
    sampling = max(min(ALL_KMERS, ALL_KMERS * _MOST_KMERS // letters), ALL_KMERS // 8)
    kmer_bits = max(letters.bit_length(), _LEAST_KMER_BITS)
    return KmerIndex(shape, words, *index_sizes(shape, letters, kmer_bits, 1, sampling), len(words), 1)
