"""The examples in the docstrings, the README and the manual run, and their links lead somewhere."""

import doctest
import gzip
import importlib
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from command_line import fastq
from places import ROOT
from sequencing import reverse_complement, some_bytes

import covseq

PAGES = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def write_paired_reads(strands):
    for name, reads in (("R1.fq.gz", strands), ("R2.fq.gz", map(reverse_complement, strands))):
        Path(name).write_bytes(gzip.compress(fastq(read[:150] for read in reads).encode()))


def test_docstrings():
    names = [module.name for module in pkgutil.walk_packages(covseq.__path__, "covseq.")]
    modules = [importlib.import_module(name) for name in names if name != "covseq.__main__"]
    # The public names give `covseq` as their module, so doctest finds them there.
    assert all(hasattr(covseq, name) for name in covseq.__all__)
    modules.append(covseq)
    results = [doctest.testmod(module, globs={"covseq": covseq, "np": np}) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 80


@PAGES
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("archive.tar").write_bytes(b"an archive")
    names = {} if page.name == "README.md" else {"covseq": covseq}
    for block in blocks(page, "python"):
        example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
        if example.examples:
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        else:
            if "R1.fq.gz" in block:
                write_paired_reads(names["strands"])
            exec(block, names)


def run_in_a_shell(lines):
    command = f'covseq() {{ {shlex.quote(sys.executable)} -m covseq "$@"; }}\n'
    subprocess.run(["sh", "-ec", command + "".join(lines)], check=True)


def test_the_shell_examples_of_the_readme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "docs", "docs")
    run_in_a_shell(blocks(ROOT / "README.md", "sh"))
    assert Path("copy.png").read_bytes() == Path("docs/effort.png").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "file", "copy"),
    [
        ("pools.md", "photo.jpg", "copy.jpg"),
        ("fitting.md", "photo.jpg", "copy.jpg"),
        ("old-dna.md", "archive.tar", "copy.tar"),
    ],
)
def test_the_first_shell_example_gives_the_file_back(page, file, copy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = some_bytes(5000)
    Path(file).write_bytes(data)
    oligos = list(covseq.Pool().encode(data))
    Path("pilot.fasta").write_text("".join(f">{row}\n{oligo}\n" for row, oligo in enumerate(oligos)))
    write_paired_reads(oligos * 10)
    run_in_a_shell(blocks(ROOT / "docs" / page, "sh")[0])
    assert Path(copy).read_bytes() == data


@PAGES
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]
