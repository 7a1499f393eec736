"""The stored formats of pools."""
