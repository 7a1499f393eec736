"""ScramblingCode: its layout, its search over slots, and the choice of its parameters."""

from covseq.codes.scrambling.code import ScramblingCode

__all__ = ["ScramblingCode"]
