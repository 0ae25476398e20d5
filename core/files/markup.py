"""XML from anywhere, parsed without entities. QGIS does not ship defusedxml."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from quakefire.core.base.errors import InputError

# Each element takes memory, and millions of empty ones fit in a small ZIP. A ShakeMap grid has about twenty.
MOST_ELEMENTS = 100_000
_DEEPEST = 50  # levels of nesting; a workbook has fewer than ten


@dataclass
class Element:
    """Tags and attribute names are kept without their namespace prefixes."""

    tag: str
    attributes: dict[str, str]
    children: list[Element] = field(default_factory=list)
    chunks: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """The element's own text, without that of its children."""
        return "".join(self.chunks)

    def all(self, tag: str) -> Iterator[Element]:
        """The descendants with this tag, in document order."""
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            if element.tag == tag:
                yield element
            waiting += element.children[::-1]

    def first(self, tag: str) -> Element | None:
        """The first descendant with this tag, if there is one."""
        return next(self.all(tag), None)


def parse_xml(data: bytes, name: str, most_elements: int = MOST_ELEMENTS) -> Element:
    """The root element. Raises InputError, naming the file `name`, as soon as a limit is passed."""
    stack = [Element("", {})]
    elements = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        elements += 1
        if elements > most_elements or len(stack) > _DEEPEST:
            raise InputError(
                f"'{name}' holds far more XML elements than a file of its kind and size can need, so it was "
                "not read. Download or save it again."
            )
        element = Element(tag.rpartition(":")[2], {k.rpartition(":")[2]: v for k, v in attributes.items()})
        stack[-1].children.append(element)
        stack.append(element)

    def refuse(*_: object) -> None:
        raise InputError(f"'{name}' declares XML entities, so it was not read. Use the publisher's own file.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.CharacterDataHandler = lambda text: stack[-1].chunks.append(text)
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(data, True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"'{name}' is not well-formed XML ({error}). Download or save it again.") from error
    return stack[0].children[0]
