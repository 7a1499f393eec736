"""FASTA, FASTQ and bare lines, for the command line.

Data flows through `text` (compression and encoding), `_parse` (records) and `records` (faults, with file and
line) to `survey` for `covseq check`, or to `reads` for `covseq decode`. Each step holds one chunk at a time.
"""
