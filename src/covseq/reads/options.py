"""The tuned constants for noisy reads. Each says what it trades, and each group what chose it.

"The grid" is the yield against errors and depth in benchmarks/speed/bench_noisy_reads.py, and "the speed" is
that file's table of reads per second. "Real runs" are the cases of benchmarks/speed/bench_real_runs.py. The
pair HMM's own chances are in c/beam.h, beside the loop that is compiled with them.
"""

# Mates. Chosen by real runs.

# The shared 7-mers that show an overlap by themselves. With fewer, unrelated mates would merge.
OVERLAP_ANCHORS = 6
# An overlap of this many nt shows despite errors, so mates without one are not forced together.
PLAIN_OVERLAP = 32
# A shorter overlap is learned from this many pairs, if their agreement is so many standard deviations high.
OVERLAP_SAMPLE = 256
OVERLAP_SIGNIFICANCE = 6
# In so many pairs any overlap of a few nt shows.
PAIRS_WITHOUT_OVERLAP = 64
# Insertions and deletions move one pair's overlap this far from the usual one, at this cost in bits per nt.
OVERLAP_DRIFT = 3
OVERLAP_DRIFT_BITS = 1.5
# What a letter on which the mates agree, or differ, says for an overlap.
AGREEMENT_BITS = 2
DISAGREEMENT_BITS = -4

# Masking. Chosen by real runs.

# The letters in which k-mers are counted. Fewer would miss one of 96 barcodes; more cost bare reads time.
MASK_SAMPLE_LETTERS = 1 << 21
# Where reads are no longer than the oligos, these are enough to see that none has an adapter.
GLANCE_LETTERS = 60_000
# Longer k-mers leave more of an adapter behind an error; shorter ones repeat by chance.
MASK_KMER_BITS = 22
# An oligo's depth is read off a window of this fraction of the oligo, or of the read if that is shorter. A
# narrower one may lack any sound k-mer, and a wider one may not fit between the adapters.
DEPTH_WINDOW_OF_OLIGO = 0.8
DEPTH_WINDOW_OF_READ = 0.6
# A k-mer is common if it has this many reads, in which it stands this far above the oligo's own k-mers,
COMMON_READS = 6
COMMON_LEAD = 2
# and if these come from about this many oligos. Fewer would mask oligos; more would fail tiny pools.
COMMON_OLIGOS = 3
# Either end of a solid k-mer follows from the rest in this fraction of the reads. Where it reaches into the
# oligos that is about a quarter, and within an adapter one less the error rate.
SOLID_FRACTION = 0.7
# A k-mer reaches into a seed if it has these bits of the end of an adapter that is so many times as common.
SEED_ANCHOR_BITS = 8
LEAD_OVER_A_SEED = 3
# A run of solid k-mers is masked if chance gives it once in 2^bits places. Less will do beside another run.
SURE_RUN_BITS = 22
NEARBY_RUN_BITS = 12
NEARBY_LETTERS = 32
# Shorter stretches say too little to be linked.
SHORTEST_STRETCH_BITS = 64
# A stretch has room for two oligos and this many nt. Longer ones cost the square of their length to compare.
STRETCH_SLACK = 400
# Reads up to this fraction shorter, or longer, than the oligo tell how long whole reads are.
SHORTER_BY = 1 / 4
LONGER_BY = 1 / 8
# All reads tell it if they are shorter by up to this fraction, and scatter no more than deletions make them.
MOST_DELETIONS = 0.35

# Concatemers without primers. Chosen by real runs.

# A stretch of this many times the oligo's length may hold two. They are cut if they have this part of all nt.
CONCATEMER_LENGTH = 1.75
CONCATEMER_FRACTION = 0.1
# Each piece reaches this far into its neighbours, since insertions and deletions move the seams.
CONCATEMER_MARGIN = 12

# Linking. Chosen by the grid, and the quick search by the speed.

# By bits per letter: unrelated sequences of m letters have an edit distance of about slope · m, with five
# standard deviations of about margin · √m. Measured on random sequences.
UNRELATED_SLOPE = {1: 0.29, 2: 0.525}
UNRELATED_MARGIN = {1: 0.95, 2: 1.15}
# Candidates share a k-mer, which is worth this many edits per bit of a letter.
SHARED_KMER_EDITS = 1.5
# Fewer letters than this make no link.
LEAST_COMPARED = 24
# A quick search asks with this many k-mers of a read, and compares this many candidates in this many bits.
QUICK_KMERS = 36
QUICK_CANDIDATES = 2
QUICK_COMPARED_BITS = 256
QUICK_KMER_BITS = 24
# A thorough one compares this many, in this many letters. More letters would drift out of the band.
THOROUGH_CANDIDATES = 32
THOROUGH_COMPARED = 256
# It takes the shortest k-mers, of these bits at least, that are shared by chance with so many sequences,
THOROUGH_KMER_BITS = 14
CHANCE_SHARERS = 48
# and indexes at most this many of them in all, and of one read.
MOST_KMERS = 1 << 27
MOST_KMERS_PER_READ = 512
# A k-mer with this many entries, and this many times the usual number besides, is an adapter's.
CROWD = 64
CROWD_LEAD = 6
# Of many reads it tries the last few first. If not even one in this many finds another, they are foreign.
PROBED_READS = 1024
FEWEST_LINKED = 32

# Rounds. Chosen by the speed, and by the memory of a million oligos.

# A round takes a read for each oligo that was seen, within these letters.
FIRST_ROUND_LETTERS = 1 << 23
LARGEST_ROUND_LETTERS = 1 << 27
# Reads that differ by this fraction of their letters are mostly missed by the quick search.
NOISY_DISTANCE = 0.2
# Foreign reads look noisy too, so what the last thorough rounds left must first grow by this factor.
LEFT_OVER_GROWTH = 6
# Thorough rounds go on while they bring one read in so many together, but no more often than this.
GAIN_PER_ROUND = 50
MOST_THOROUGH_ROUNDS = 8
# Where the file's size is not known yet, it needs about this fraction of the oligos that were seen.
NEEDED_FRACTION = 0.85

# Parts. Chosen by the time, the memory and the yields of benchmarks/studies/large_pools.py.

# The peak memory of clustering and of assembly. No more letters than the last are ever held at once.
CLUSTERING_BYTES_PER_LETTER = 9
ASSEMBLY_BYTES_PER_LETTER = 6
MOST_HELD_LETTERS = 1 << 31
# Reads stay in memory if all of them fit, or so many per oligo: found oligos take their reads away.
HELD_DEPTH = 8
# Else the first pass takes so many per oligo, and each later one this many times the reads before it.
FIRST_INSTALMENT_DEPTH = 12
INSTALMENT_GROWTH = 3
# A larger part misses the processor's caches. But it should not come from its files in smaller pieces.
PART_LETTERS = 1 << 22
PIECE_LETTERS = 1 << 14
# An executor gets this many parts at least, unless they would be so small that sending them costs most.
LEAST_TASKS = 16
LEAST_PART_LETTERS = 1 << 18
# False links can chain clusters. Such a chain ends at one in so many of a part's reads.
CLUSTERS_PER_PART = 8
# An anchor's k-mer is met a few times by chance, and has these bits at least.
LEAST_ANCHOR_BITS = 22
# It is compared with so many others. A k-mer with more anchors than the crowd is an adapter's.
ANCHORS_COMPARED = 6
ANCHOR_CROWD = 256
# In quarters of a bit: what a letter beside the k-mer says for a link, what an edit says against it, and what
# a link needs. Unrelated reads get that once in 100,000 times, and a cluster meets up to 1,000 of them.
ANCHOR_LETTER_SCORE = {1: 3, 2: 7}
ANCHOR_EDIT_SCORE = 20
ANCHOR_LINK_SCORE = 72
# Sweeps end when one joins fewer than one sequence in so many. In the first passes they also end when so many
# links have been found for each that joined two clusters: then few are missing.
GAIN_PER_SWEEP = 200
QUICK_REDUNDANCY = 3

# Consensus. Chosen by the grid.

# A narrow beam finds nearly every oligo from AMPLE_READS + AMPLE_READS_PER_ERROR · the error rate reads.
# More only cost time, and clusters with fewer wait for the next round.
AMPLE_READS = 4
AMPLE_READS_PER_ERROR = 70
# A consensus of fewer reads is no nearer to its oligo than a read is.
READS_FOR_A_CONSENSUS = 3
# One cluster in 2^bits may meet a wrong word that passes the CRC. The outer code has to find those.
SAFETY_BITS = 10
# Beams from both ends meet once in so many letters, and in at most so many places.
LETTERS_PER_CUT = 10
MOST_CUTS = 20
# Where letters stand around a word, it is sought up to this far from where the reads agree.
MOST_WINDOWS = 64
# PCR and sequencing change one letter in this many between the copies of one molecule.
LETTERS_PER_STRAY = 32
# Reads fall into one group if they share this many k-mers of these bits that the consensus lacks. Two reads
# with one error in common do too, but rank lower. The best few are searched.
GROUP_KMER_BITS = 14
GROUP_KMERS = 3
GROUP_READS = 6
# The wide searches take this many clusters, or reads, at a time, and end when none of them gives a word.
CLUSTERS_AT_ONCE = 256
READS_AT_ONCE = 8192

# What `Pool.fit` assumes of the above. Chosen by the wrong oligos in benchmarks/speed/bench_pool_formats.py.

# The wrong oligos per cluster that fails, below SHORT_CRC_BITS and from there to 32 bits. The searches widen
# with the CRC up to there, and beyond it each further bit halves the number.
SHORT_CRC_BITS = 24
WRONG_PER_FAILURE_SHORT_CRC = 4e-4
WRONG_PER_FAILURE = 1e-4
# A trial's sample is linked as if this part of all equal k-mers in the full pool gave a rival candidate. More
# costs oligos, and less breaks the promise, which benchmarks/studies/promise.py checks.
CHANCE_CANDIDATES = 0.6
# Its k-mers may need part of a letter more. To use 2^-this of them costs noisy reads as much as one bit.
THINNING_PER_BIT = 0.8

# Assembly. Chosen by the yields of benchmarks/studies/decay.py, on other seeds than it reports.

# Assembly comes before clustering if this part of the letters is in fragments, and after it from this.
MOSTLY_FRAGMENTS = 0.5
SOME_FRAGMENTS = 0.05
# From this part on, clustering after an assembly that worked doubles the time, for one oligo in 2,000.
ONLY_FRAGMENTS = 0.85
# Shorter fragments overlap too little.
SHORTEST_FRAGMENT_BITS = 32
# An adapter that stays in a fragment costs more than a false cut, so a shorter solid run is masked.
FRAGMENT_RUN_BITS = 18
# So many unknown letters in a row are a gap between mates, of a length that was only guessed.
GAP_LETTERS = 4
# A named primer's k-mers, of these bits, are no overlap. One that is this many times as common as the
# primers' others stays masked: it is an adapter's too.
PRIMER_KMER_BITS = 18
ADAPTER_LEAD = 4
# So many trial pile-ups show the library's tails and errors. They first leave out this many nt at each end.
TRIAL_PILES = 400
TRIAL_TAIL = 12
# In each round, an overlap needs these bits beyond those that name one free fragment. With fewer, pile-ups
# reach further, and more of them run on into another oligo.
OVERLAP_MARGINS = (9, 5.4, 3)
# A k-mer brings fragments from this many entries of the index, and a column takes so many fragments.
FRAGMENT_CROWD = 256
PILE_COVER = 24
# A fragment joins at most so many pile-ups per round that give no word. One with this many times the usual
# edits may be right against the others, and starts its own.
PILE_TRIES = 3
DISSENT = 2.5
# The fragments of one molecule share its errors, which takes these bits from each vote. Each doubling of the
# reads of one fragment adds this part of a vote.
SHARED_ERROR_BITS = 1
DUPLICATE_VOTE = 0.22
# What a fragment's end says for the molecule ending there, if it is sharp or in a tail; and all together.
SHARP_END_BITS = 5
SOFT_END_BITS = 3.5
SUREST_END_BITS = 10
# What letters beyond the molecule's end say against it.
OVERHANG_BITS = 7
# The odds that a word needs: while any file id counts, then in pile-ups, and at last. A right word gains the
# outer code one symbol and a wrong one costs it two. At the ample odds a search ends.
FIRST_ODDS = 2**10
PILE_ODDS = 2**8
LAST_ODDS = 2**2
AMPLE_ODDS = 2**12
# The least chance of a candidate that is tried: in the first round, in later ones, and for two contigs.
FIRST_CHANCE = 2**-12
PILE_CHANCE = 2**-24
JOIN_CHANCE = 2**-18
# The chance that a contig is wrong in a way that no candidate allows for.
MISFIT = 1 / 16
# The candidates per contig, which take about a millisecond.
CHOICE_WORK = 200_000
# The pairs of contigs that are tried, each in about 15 µs: so many per contig, and so many besides.
JOINS_PER_CONTIG = 16
LEAST_JOINS = 1 << 17
# They come in the order of their chances, and end after so many in a row have given nothing.
BARREN_JOINS = 1 << 14
