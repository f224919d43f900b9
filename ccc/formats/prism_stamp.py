"""How CCC knows the PRISM files that it wrote.

PRISM 4.10 takes no comment in a .tra, .lab or .sta. So from format 2 on, the stamp is a label that
no state has, at the end of the first line of the .lab. It speaks for the .tra beside it, and for
the .sta whose checksum it holds.
"""

import re
import zlib
from dataclasses import dataclass

from ccc.formats.source_text import Source

VERSION = 2
LABEL = re.compile(r"ccc_format_(?P<version>[0-9]{1,9})(?:_sta_(?P<checksum>[0-9a-f]{8}))?")
_DECLARED = re.compile(f'"{LABEL.pattern}"')


@dataclass(frozen=True)
class Stamp:
    checksum: str | None

    def covers(self, states: str) -> bool:
        """Whether this text of a .sta was written together with the stamp."""
        return self.checksum == _checksum(states)


def label(states: str | None) -> str:
    """The name of the label, given the text of the .sta if there is one."""
    name = f"ccc_format_{VERSION}"
    return name if states is None else f"{name}_sta_{_checksum(states)}"


def find(labels: Source) -> Stamp | None:
    found = _DECLARED.search(labels.text)
    if found is None:
        return None
    if int(found["version"]) > VERSION:
        message = f"this file needs a later version of CCC, as this one reads format {VERSION}"
        raise labels.error(message, labels.text.count("\n", 0, found.start()), found[0])
    return Stamp(found["checksum"])


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode()):08x}"
