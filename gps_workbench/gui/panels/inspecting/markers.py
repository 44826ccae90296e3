"""Numbers in the 3D view, which match places there with the rows of a panel."""

from ....drawing.labels import caption
from ....nominal.arrays import Floats
from ...scene import nodes
from ...scene.nodes import Node
from ...scene.painter import LabelState, Style

# In letters: a number is this much larger than the lettering of labels, so that it stands out among them.
_NUMBER_HEIGHT = 1.4


def numbered_marker(number: int, point: Floats, style: Style) -> Node:
    """Draw a number that faces the viewer, just above and to the right of a point (3,) in the part's coordinates."""
    ink, plate = style.colours(LabelState.SELECTED)
    figure = caption(str(number), _NUMBER_HEIGHT).placed(0.5, 0.5)
    background = nodes.plates(figure.plates, plate)
    lettering = nodes.strokes(figure.strokes, ink, style.pen)
    return nodes.billboard(point, style.facing, background, lettering)
