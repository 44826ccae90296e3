"""FreeCAD document objects, and the way from a shape to the nominal model. Needs no GUI."""
