"""The shortest sea route between two positions, from the `searoute` package.

It runs in a child process, because its network of routes would stay in the agent's memory.
"""

import json
import subprocess
import sys
from functools import lru_cache
from typing import NamedTuple

from wakelog.base.errors import InputError
from wakelog.contract.geo import great_circle_nm

_TIMEOUT_S = 60
_MAX_SHARE_OFF_NETWORK = 0.2
_PASSAGES = {"suez": "Suez", "panama": "Panama", "south_africa": "the Cape of Good Hope"}

Position = tuple[float, float]


class SeaRoute(NamedTuple):
    distance_nm: float
    via: list[str]


@lru_cache(maxsize=64)
def sea_route(origin: Position, destination: Position) -> SeaRoute | None:
    """Positions are (lat, lon). None if too much of the way would be a straight line."""
    command = [sys.executable, "-P", "-m", __name__, json.dumps([origin, destination])]
    try:
        child = subprocess.run(command, capture_output=True, timeout=_TIMEOUT_S, check=True)
        on_network_nm, ends, passages = json.loads(child.stdout)
    except (OSError, ValueError, subprocess.SubprocessError):
        raise InputError("The sea routes cannot be read. Enter the miles instead.") from None
    if not ends:
        return None
    first: Position = ends[0]
    last: Position = ends[1]
    off_nm = great_circle_nm(*origin, *first) + great_circle_nm(*last, *destination)
    if off_nm >= _MAX_SHARE_OFF_NETWORK * (on_network_nm + off_nm):
        return None
    via = [name for key, name in _PASSAGES.items() if key in passages]
    return SeaRoute(on_network_nm + off_nm, via)


def _main() -> None:
    from searoute import searoute

    origin, destination = json.loads(sys.argv[1])
    route = searoute(origin[::-1], destination[::-1], units="naut", return_passages=True)
    points, about = route["geometry"]["coordinates"], route["properties"]
    ends = [point[::-1] for point in (*points[:1], *points[-1:])]
    print(json.dumps([about["length"], ends, about["traversed_passages"]]))


if __name__ == "__main__":
    _main()
