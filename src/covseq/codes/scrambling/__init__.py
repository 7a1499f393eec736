"""ScramblingCode: the tail that makes a slot covering, and the choice of its parameters."""

from covseq.codes.scrambling.code import ScramblingCode

__all__ = ["ScramblingCode"]
