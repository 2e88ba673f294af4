"""The arrows that people type between departments, and which way they point."""

import re
import unicodedata

_BLOCKS = (0x2190, 0x2200), (0x25B6, 0x25C6), (0x2794, 0x2800), (0x2B00, 0x2BB0)
_SIDES_OF = {
    sign: set(re.findall("LEFT|RIGHT", name))
    for block in _BLOCKS
    for sign in map(chr, range(*block))
    if re.search("ARROW|POINTING|HARPOON", name := unicodedata.name(sign, ""))
}


def _arrows(*sides: str) -> str:
    """The characters that point to just these sides."""
    return "".join(sign for sign, own in _SIDES_OF.items() if own == set(sides))


_SHAFT = r"[-=~\u2013\u2014]"
_BOTH_WAYS = rf"<{_SHAFT}{{0,3}}>|[{_arrows('LEFT', 'RIGHT')}]\ufe0f?"
_BACK = rf"<{{1,3}}{_SHAFT}{{1,3}}|[{_arrows('LEFT')}]\ufe0f?"
_FORTH = rf"{_SHAFT}{{0,3}}>{{1,3}}|[\xbb{_arrows('RIGHT')}]\ufe0f?"
ARROW = f"{_BOTH_WAYS}|{_BACK}|{_FORTH}"
_WAY = re.compile(f"(?P<both>{_BOTH_WAYS})|(?P<back>{_BACK})|(?P<forth>{_FORTH})")


def ways(route: str) -> list[str]:
    """For each arrow: forth, back or both."""
    return [str(found.lastgroup) for found in _WAY.finditer(route)]
