"""Choosing a pool's parameters."""
