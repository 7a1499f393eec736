"""Output files, signals, pipes and terminals."""

import errno
import os
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import pytest
from command_line import heed_ctrl_c, run_fixture, run_process, started  # noqa: F401

from covseq.cli import output
from covseq.cli.commands import decode
from covseq.cli.flags import pool as pool_flags
from covseq.errors import CovseqError

posix = pytest.mark.skipif(os.name != "posix", reason="needs named pipes, devices, links or signals")
full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")

ENDLESS = ["debruijn", "--ell", 30]


@pytest.fixture(autouse=True)
def data(run):
    Path("data").write_bytes(b"some bytes\n" * 300)
    return Path("data").read_bytes()


def listing():
    return sorted(path.name for path in Path().iterdir())


def test_an_existing_output_is_replaced_only_with_force(run, data):
    for command in (["encode", "data", "-o", "pool"], ["decode", "pool", "-o", "back"]):
        target = Path(command[-1])
        target.write_text("precious")
        target.chmod(0o600)
        mode = stat.S_IMODE(target.stat().st_mode)
        assert run(*command) == (2, "", f"covseq: error: {target} exists: add --force to replace it\n")
        assert target.read_text() == "precious"
        assert run(*command, "--force").code == 0
        assert stat.S_IMODE(target.stat().st_mode) == mode
    assert Path("back").read_bytes() == data
    assert listing() == ["back", "data", "pool"]


def test_the_refusal_comes_before_the_work(run, monkeypatch):
    for module in (pool_flags, decode):
        monkeypatch.setattr(module, "pool_from_flags", lambda *_: pytest.fail("the work began"))
    Path("old").touch()
    for command in ("encode", "decode"):
        assert "--force" in run(command, "data", "-o", "old", "--length", 150).err
        assert "No such file" in run(command, "data", "-o", "absent/new", "--length", 150).err


def test_a_failure_keeps_the_old_file_despite_force(run):
    Path("reads").write_text("ACGT\n")
    Path("old").write_text("precious")
    assert run("decode", "reads", "-o", "old", "--force").code == 1
    assert Path("old").read_text() == "precious"


def test_the_input_is_never_the_output(run, data):
    os.link("data", "link")
    for name in ("data", "link", os.path.abspath("data")):
        assert "is also the input" in run("encode", "data", "-o", name, "--force").err
    assert Path("data").read_bytes() == data


@pytest.mark.parametrize(
    "command",
    [
        "encode data -o -",
        "encode - -o -",
        pytest.param("encode - -o /dev/stdout", marks=posix),
        "encode data -o pool",
        "decode folder -o -",
        "decode folder -o back --json",
        "plan data",
    ],
)
def test_standard_output_is_never_the_input(command, data):
    os.mkdir("folder")
    os.link("data", "folder/reads.fastq")
    with open("data", "rb") as source, open("data", "ab") as end:
        code, _, err = run_process(*command.split(), stdin=source, stdout=end, given=None)
    assert (code, Path("data").read_bytes()) == (2, data)
    assert "standard output is also the input" in err


@posix
def test_only_a_terminal_or_the_like_may_be_both_input_and_output(run):
    os.mkfifo("fifo")
    assert "is also the input" in run("encode", "fifo", "-o", "fifo").err
    assert run("encode", "/dev/null", "-o", "/dev/null").code == 0


def test_pipes_without_inodes_are_not_one_file(run, monkeypatch):
    """As on Windows."""
    real = os.stat

    def without_inode(place, **options):
        entry = list(real(place, **options))
        entry[stat.ST_INO] = entry[stat.ST_DEV] = 0
        if place in (0, 1):
            entry[stat.ST_MODE] = stat.S_IFIFO
        return os.stat_result(entry)

    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", without_inode)
        output.refuse_inputs_as_output(["-", "data"], "-")
        output.refuse_inputs_as_output(["data"], os.curdir)
        with pytest.raises(CovseqError, match="is also the input"):
            output.refuse_inputs_as_output(["data"], os.path.abspath("data"))


@pytest.mark.parametrize("force", [[], ["--force"]])
def test_the_output_may_not_be_standard_output_too(force):
    with open("pool", "wb") as file:
        code, _, err = run_process("encode", "data", "-o", "pool", *force, stdout=file)
    assert (code, "pool is also standard output" in err, listing()) == (2, True, ["data", "pool"])


@pytest.mark.parametrize("hard_links", [True, False])
def test_a_file_that_appears_during_the_work_is_kept(monkeypatch, hard_links):
    def refuse(*_):
        raise OSError(errno.EPERM, "no hard links")

    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    with output.open_output("first") as file:
        file.write(b"ours")
    with pytest.raises(CovseqError, match="--force"), output.open_output("second"):
        Path("second").write_text("theirs")
    assert (Path("first").read_text(), Path("second").read_text()) == ("ours", "theirs")
    assert listing() == ["data", "first", "second"]


@posix
def test_a_link_is_followed(run):
    Path("real").touch()
    Path("link").symlink_to("real")
    assert "is also the input" in run("encode", "real", "-o", "link", "--force").err
    assert run("encode", "data", "-o", "link", "--force").code == 0
    assert Path("link").is_symlink()
    assert Path("real").read_text().startswith(">1 ")


@posix
def test_a_fifo_is_written_to_and_stays(run, data):
    run("encode", "data", "-o", "pool")
    os.mkfifo("fifo")
    with open(os.open("fifo", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        for flags in ([], ["--force"]):
            assert run("decode", "pool", "-o", "fifo", *flags).code == 0
            assert reader.read() == data
    assert Path("fifo").is_fifo()


def test_devices_are_written_to(run):
    assert run("encode", "data", "-o", os.devnull, "--format", "csv").code == 0
    assert stat.S_ISCHR(os.stat(os.devnull).st_mode)
    assert listing() == ["data"]


@full_disk
def test_a_full_device_is_named(run):
    assert run("encode", "data", "-o", "/dev/full") == (
        2,
        "",
        "covseq: error: /dev/full: No space left on device\n",
    )


@posix
def test_dev_stdout_that_leads_to_a_file_is_appended_to(run):
    run("encode", "data", "-o", "pool")
    Path("log").write_text("before\n")
    with open("log", "ab") as log:
        assert run_process("encode", "data", "-o", "/dev/stdout", stdout=log).code == 0
    assert Path("log").read_text() == "before\n" + Path("pool").read_text()


@pytest.mark.parametrize("command", [["bounds", "--ell", 3], ENDLESS])
@full_disk
def test_standard_output_on_a_full_disk(command):
    with open("/dev/full", "wb") as full:
        code, _, err = run_process(*command, stdout=full)
    assert (code, err.count("\n")) == (2, 1)
    assert "No space left on device" in err


@pytest.mark.parametrize("command", [["encode", "data", "-o", "out.gz"], ["decode", "pool", "-o", "out"]])
@posix
def test_a_file_size_limit_leaves_nothing(run, command):
    import resource

    run("encode", "data", "-o", "pool")
    result = run_process(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    assert result == (2, b"", f"covseq: error: {command[-1]}: File too large\n")
    assert listing() == ["data", "pool"]


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
@posix
def test_a_signal_in_the_middle_of_writing_leaves_no_output(name):
    number = getattr(signal, name)
    with open("data", "wb") as file:
        file.truncate(30 * 10**6)
    with started("encode", "data", "-o", "pool", preexec_fn=heed_ctrl_c) as process:
        while not any(path.stat().st_size for path in Path().glob("*.part")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
        assert process.communicate(timeout=60) == (b"", b"")
    assert process.returncode in (128 + number, -number)
    assert [name for name in listing() if not (number == signal.SIGKILL and name.endswith(".part"))] == [
        "data"
    ]


@pytest.mark.parametrize("command", [ENDLESS, ["check", "reads", "--ell", 1, "--each"]])
def test_a_closed_pipe_is_quiet(command):
    Path("reads").write_text("ACGT\n" * 100_000)
    with started(*command) as process:
        assert len(process.stdout.read(10)) == 10
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 141)


def test_an_ascii_terminal():
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    code, out, _ = run_process("bounds", "--ell", 10, env=ascii_only)
    assert code == 0
    assert b"n >= 1,333,443" in out
    assert b"2^ell" in out
    code, _, err = run_process("check", "配列ℓ", "--ell", 1, env=ascii_only)
    assert (code, err.startswith("covseq: error: \\u914d\\u5217ell: ")) == (2, True)


@pytest.mark.parametrize("control", ["\x1b[2J", "\x07", "\x9b", "\u202e", "\x7f", "\x08"])
@posix
def test_no_control_character_reaches_the_terminal(run, control):
    Path(f"a{control}").write_text(f">b{control} covseq1:pool:alphabet=%1B%07 {control}\nACGT\n")
    Path(f"c{control}\r\n").write_text(f">d\nAC{control}\n")
    commands = [
        ["check", f"a{control}", "--ell", 1, "--each"],
        ["check", f"a{control}", "--ell", 1, "--each", "--json"],
        ["check", f"c{control}\r\n", "--ell", 1],
        ["check", f"absent{control}", "--ell", 1],
        ["check", "data", "--ell", 1, "--alphabet", f"A{control}"],
        ["check", "data", "--ell", 1, f"--{control}"],
        ["decode", f"a{control}", "-o", "out"],
        ["decode", f"c{control}\r\n", "-o", "out"],
        ["decode", "data", "-o", "out", "--spec", control],
        ["encode", "data", "-o", f"a{control}"],
        ["encode", "data", "-o", "out", "--forbid", control],
        [control],
    ]
    for command in commands:
        _, out, err = run(*command)
        assert "\\" in out + err, command
        assert (out + err).replace("\n", "").replace("\t", "").isprintable(), command


@pytest.mark.parametrize("module", ["argparse", "numpy", "numpy.linalg", "covseq.seqfile"])
def test_ctrl_c_during_the_start_is_quiet(module):
    program = f"""if True:
        import runpy, signal, sys
        class Interrupter:
            def find_spec(name, *_):
                if name == {module!r}:
                    signal.raise_signal(signal.SIGINT)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.meta_path.insert(0, Interrupter)
        runpy.run_module("covseq", run_name="__main__")
    """
    result = subprocess.run([sys.executable, "-c", program, "encode", "data", "-o", "-"], capture_output=True)
    assert (result.returncode, result.stdout, result.stderr) == (130, b"", b"")


def test_a_command_loads_only_what_it_needs():
    Path("reads").write_text("ACGT\n")
    program = "import sys; from covseq.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", program, "check", "reads", "--ell", "1"], text=True
    )
    assert "covseq.survey" in loaded.split()
    assert not {"covseq.pool", "covseq.codes", "covseq.theory", "covseq.rules"} & set(loaded.split())


@posix
def test_progress_shows_on_a_terminal_only():
    import pty
    import termios

    program = (
        "import sys; from covseq.cli import main, terminal; terminal._BAR_DELAY_SECONDS = 0;"
        "main(['encode', 'data', '-o', 'pool', '--force']);"
        "main(['decode', 'pool', '-o', 'back', '--force']);"
        "print('tqdm' in sys.modules)"
    )
    piped = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert piped.stdout.endswith(b"False\n")
    assert b"\r" not in piped.stderr

    def on_a_terminal(**variables):
        screen, device = pty.openpty()
        with open(screen, "rb", buffering=0) as reader, open(device, "wb") as writer:
            termios.tcsetwinsize(device, (24, 80))
            streams = {"stdout": subprocess.DEVNULL, "stderr": writer}
            subprocess.run([sys.executable, "-c", program], env=os.environ | variables, check=True, **streams)
            shown = b""
            while b"Recovered" not in shown:
                shown += reader.read(4096)
        return shown

    # Each of these makes tqdm itself raise.
    shown = on_a_terminal(TQDM_ASCII="1", TQDM_MININTERVAL="soon", TQDM_BAR_FORMAT="{what}", TQDM_FILE="log")
    assert all(label in shown for label in (b"\rencoding:", b"\rreading:", b"\rsolving:"))
    assert shown.isascii()
    assert b"reading:" not in on_a_terminal(TQDM_DISABLE="1")
