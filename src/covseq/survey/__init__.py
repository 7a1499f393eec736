"""The logic of `covseq check`: `survey` feeds files to the counter, and `tuples` reads those to seek."""

from covseq.survey.survey import Survey, Verdict
from covseq.survey.tuples import letters_with_breaks, tuples_in_file

__all__ = ["Survey", "Verdict", "letters_with_breaks", "tuples_in_file"]
