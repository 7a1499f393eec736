"""Measuring a sequencing run."""
