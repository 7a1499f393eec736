"""Plain-Python models, written from the docs. They import nothing from covseq."""
