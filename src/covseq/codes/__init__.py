"""The codes. Their public names are in `covseq`."""
