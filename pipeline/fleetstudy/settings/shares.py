"""Parts of a whole, written as 0.95 or as 95%."""

from typing import Annotated

from pydantic import BeforeValidator


def _from_percentage(share: object) -> object:
    if isinstance(share, int | float) and 1 < share <= 100:
        raise ValueError(f"write a share as {share / 100:g} or as {share:g}%")
    if not (isinstance(share, str) and share.strip().endswith("%")):
        return share
    try:
        return round(float(share.strip()[:-1]) / 100, 12)
    except ValueError:
        raise ValueError("write a share as 0.95 or as 95%") from None


Share = Annotated[float, BeforeValidator(_from_percentage)]
