"""From an annotation and the nominal model to a virtual gauge, and from the gauge to a margin."""
