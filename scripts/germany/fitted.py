"""The case germany-fitted: the nodes of germany, with the plants of the back-test and batteries."""

import backtest
import fleet
import plants
from casetext import Keys
from fleet import Node
from sources import Sources

BATTERIES = [
    Node(f"battery_{hours}h_new", f"battery_{hours}h", "NW", max_build_mw=20_000)
    for hours in (2, 4)
]


def nodes(sources: Sources) -> list[Node]:
    return [*map(as_in_germany_if_new, fleet.nodes(sources)), *BATTERIES]


def as_in_germany_if_new(node: Node) -> Node:
    """Keeps the old fleet's range and months from new coal plants, which share its technology."""
    is_new_coal = node.technology == "hard_coal" and node.max_build_mw
    return node._replace(availability="0.85", efficiency=0.42) if is_new_coal else node


def keys(sources: Sources) -> Keys:
    """Returns the keys of case.yaml that follow from the sources."""
    seasons = {
        f"fuels.{fuel}.price_profile": plants.price_season(sources, fuel)
        for fuel in ("hard_coal", "gas")
    }
    return {**seasons, **plants.fleet_keys(sources, backtest.YEAR)}
