"""What pool format 2 has stored, and what Pool.fit chooses. Never edit the vectors."""

import hashlib
import json

import pytest
from models import fitted_pool as model
from places import FROZEN

from covseq import Pool, Rules

pytestmark = pytest.mark.kernel

FOLDER = FROZEN / "format2"


def each_in(name):
    vectors = json.loads((FOLDER / name).read_text("utf-8"))
    return pytest.mark.parametrize("vector", vectors, ids=lambda vector: vector["spec"])


def fitted(vector):
    arguments = dict(vector["arguments"])
    if arguments.get("rules"):
        arguments["rules"] = Rules(**arguments["rules"])
    return Pool.fit(**arguments)


@each_in("pools.json")
def test_pools(vector):
    pool, data = Pool.from_spec(vector["spec"]), bytes.fromhex(vector["data"])
    strands = (FOLDER / vector["strands"]).read_text().split()
    assert fitted(vector).spec == pool.spec == vector["spec"]
    assert pool.decode(strands) == model.decode(vector["spec"], strands) == data
    assert list(pool.encode(data)) == strands


@each_in("fits.json")
def test_choices_of_fit(vector):
    assert fitted(vector).spec == vector["spec"]


def test_a_pool_of_several_blocks():
    pool, data = Pool.fit(800_000), hashlib.shake_128(b"covseq").digest(700_000)
    strands = sorted(pool.encode(data))
    digest = hashlib.sha256("".join(strands).encode()).hexdigest()
    assert digest == "c0d8424f739d6c9d11063a72978ceee62be3dc5d9e94665d2c303c836b7e44b6"
    assert pool.decode(strands[1000:]) == data
