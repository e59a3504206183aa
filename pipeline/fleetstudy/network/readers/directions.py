"""The directions in which the rows of an edge table are driven."""

import numpy as np

from fleetstudy.network.limits import MAX_NODES
from fleetstudy.network.readers.advice import listing
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.osm_tags import ROUNDABOUTS
from fleetstudy.network.readers.sheet import Sheet, listed

DIRECTION_ROLES = ("oneway", "directed", "two_way")
_BACKWARD = r"-1([.,]0+)?|reverse|backward"
# A few pairs of nodes are joined both ways by chance, as by the two halves of a crescent.
_PAIRED_BY_CHANCE = 0.1
_PAIRED_AS_A_RULE = 0.9


def direction_column(edges: Sheet) -> tuple[str, str] | None:
    """The role and column that give the direction: the user's choice, or the first with values."""
    for find in (edges.named, edges.filled_column, edges.column):
        for role in DIRECTION_ROLES:
            if column := find(role):
                return role, column
    return None


def read_directions(
    edges: Sheet, source: np.ndarray, target: np.ndarray, dialect: Dialect
) -> tuple[np.ndarray, np.ndarray]:
    """Whether each row is driven from source to target, and whether the other way."""
    found = direction_column(edges)
    if found is None:
        paired = has_reverse(source, target) & (source != target)
        if paired.mean() < _PAIRED_BY_CHANCE and not dialect.lists_each_direction:
            _warn_of_one_way(edges, int(paired.sum()))
        return np.ones(len(edges), bool), np.zeros(len(edges), bool)
    role, column = found
    forward, backward, unclear = one_way_cells(edges, role, column)
    expected = "yes, no, or -1 for the other direction" if role == "oneway" else "yes or no"
    # OSMnx may list the values of merged ways; the edge's own direction holds all the same.
    edges.refuse(unclear & (not dialect.directed_graph), column, expected)
    blank = edges.blank(column)
    meaning = "whether the road is two-way" if role == "two_way" else "whether the road is one-way"
    edges.note(column, meaning)
    if dialect.directed_graph:
        both = ~forward & ~backward & ~blank & ~unclear
        return np.ones(len(edges), bool), both & ~has_reverse(source, target)
    if role == "directed":
        forward |= blank
    if role == "oneway":
        forward |= _one_way_untagged(edges, blank)
        blank = blank & ~forward
    if 2 * blank.sum() > len(edges):
        taken = "two-way" if role == "oneway" else "one direction"
        share = has_reverse(source, target)[blank].mean()
        edges.account.warnings.append(
            f"{column} is blank in {blank.sum():,} of {len(edges):,} rows, each of which is taken "
            f"as {taken}; {share:.0%} of them have a row for the other direction. If that is "
            "wrong, fill in the column. To take every row as one direction, set "
            + listing("pass_over", [*edges.settings.pass_over, column])
        )
    both = ~forward & ~backward
    # OSMnx lists each direction of a two-way street, perhaps with a time of its own.
    listed_twice = np.zeros(len(edges), bool)
    listed_twice[both] = has_reverse(source[both], target[both])
    is_the_rule = listed_twice.sum() >= _PAIRED_AS_A_RULE * both.sum()
    return forward | both, backward | (both & ~listed_twice if is_the_rule else both)


def one_way_cells(edges: Sheet, role: str, column: str) -> tuple[np.ndarray, ...]:
    """Which cells say forward only, which backward only, and which cannot be read."""
    yes, unclear = edges.flags(column)
    if role != "oneway":
        return (yes if role == "directed" else ~yes), np.zeros(len(edges), bool), unclear
    text = edges.text(column).str.lower()
    backward, forward = text.str.fullmatch(_BACKWARD).to_numpy(bool), (text == "forward")
    both = text.isin(["both", "alternating"]).to_numpy(bool)
    forward = forward.to_numpy(bool)
    return yes | forward, backward, unclear & ~(forward | backward | both)


def has_reverse(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    return np.isin(target * (MAX_NODES + 1) + source, source * (MAX_NODES + 1) + target)


def _one_way_untagged(edges: Sheet, blank: np.ndarray) -> np.ndarray:
    """OpenStreetMap's motorways and roundabouts need no `oneway`."""
    found = np.zeros(len(edges), bool)
    if highway := edges.find("highway"):
        found |= (edges.text(highway) == "motorway").to_numpy(bool)
    if junction := edges.find("junction"):
        is_round = edges.text(junction).isin(ROUNDABOUTS).to_numpy(bool)
        if (is_round & blank).any():
            edges.note(junction, "roundabouts, which are one-way")
        found |= is_round
    return found & blank


def _warn_of_one_way(edges: Sheet, paired: int) -> None:
    unread = [c for c in edges.unread() if not one_way_cells(edges, "oneway", c)[2].any()]
    edges.account.warnings.append(
        f"Of {len(edges):,} edges, {paired:,} are listed in both directions, and the others are "
        "taken as one-way. If that is wrong, give the edge table a column `oneway`, with yes or no"
        + (f", or name one of {listed(unread)} as network.columns.oneway." if unread else ".")
    )
