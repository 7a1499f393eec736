from typing import final

from covseq.codes.slots._walks import Slots

@final
class TailSlots(Slots): ...
