"""Copies the latest saved tables and plots into the manual: `make bench-docs`.

A page holds a table between `<!-- table: NAME -->` and `<!-- end -->`, and a plot as a link to `NAME.png`.
"""

import re
import shutil
import time

from measure import ROOT, SAVED

TABLE = re.compile(r"(<!-- table: (\S+) -->\n)(.*?)(<!-- end -->)", re.DOTALL)
PLOT = re.compile(r"!\[[^]]*\]\(([\w-]+\.png)\)")


def is_saved(name):
    path = SAVED / name
    if not path.exists():
        print(f"{name}: NOT MEASURED, so left as it is")
        return False
    print(f"{name}: copied, as measured on {time.ctime(path.stat().st_mtime)}")
    return True


def with_latest_table(place):
    start, name, old, end = place.groups()
    return start + ((SAVED / f"{name}.md").read_text("utf-8") if is_saved(f"{name}.md") else old) + end


if __name__ == "__main__":
    for page in sorted((ROOT / "docs").glob("*.md")):
        text = page.read_text("utf-8")
        page.write_text(TABLE.sub(with_latest_table, text), "utf-8")
        for plot in filter(is_saved, PLOT.findall(text)):
            shutil.copyfile(SAVED / plot, page.with_name(plot))
