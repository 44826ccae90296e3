"""Adding elements to a QIF document, with their values as QIF spells them."""

import re
from xml.etree.ElementTree import Element, SubElement

from ..language.frame import number

# The characters that XML 1.0 cannot hold, even escaped. A user's text may have some, such as control characters.
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_REPLACEMENT_CHARACTER = "\ufffd"


def add(parent: Element, path: str, value: object = None, /, **attributes: object) -> Element:
    """Add a new element for each tag of a path, each inside the one before, and return the innermost.

    That one gets the value and the attributes. ElementTree escapes both when the document is written.
    """
    element = parent
    for tag in path.split("/"):
        element = SubElement(element, tag)
    if value is not None:
        element.text = xml_text(value)
    element.attrib = {name: xml_text(stated) for name, stated in attributes.items()}
    return element


def add_ids(parent: Element, tag: str, ids: list[int]) -> None:
    """Add a list of references to other elements, unless it is empty."""
    if not ids:
        return
    references = add(parent, tag, n=len(ids))
    for element_id in ids:
        add(references, "Id", element_id)


def add_flags(parent: Element, **flags: bool) -> None:
    """Add an element that holds "true" for each flag that is set, in the order given."""
    for tag, is_set in flags.items():
        if is_set:
            add(parent, tag, "true")


def xml_text(value: object) -> str:
    """Return a value as the text of an element or an attribute. A tuple is a list with spaces.

    >>> xml_text((0.00005, 30.0, -1.5))
    '0.00005 30 -1.5'
    """
    if isinstance(value, tuple):
        return " ".join(xml_text(component) for component in value)
    if isinstance(value, float):
        return number(value)
    return _NOT_XML.sub(_REPLACEMENT_CHARACTER, str(value))
