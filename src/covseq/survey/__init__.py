"""The logic of `covseq check`: `survey` reads sequence files, and `_census` counts their windows."""

from covseq.survey.survey import Survey, Verdict

__all__ = ["Survey", "Verdict"]
