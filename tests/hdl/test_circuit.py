"""The choice between styles."""

from support import design

from rnsconv.generator.converter import circuit_for
from rnsconv.hdl.nodes import Op


def test_carries_are_looked_ahead_only_where_that_is_faster():
    def looks_ahead(moduli):
        return any(
            node.op is Op.AND_OR for node in circuit_for(design("huang", moduli, latency=0)).path.nodes
        )

    assert looks_ahead("ozaki12")
    assert not looks_ahead("11,13")
