"""The outer code."""
