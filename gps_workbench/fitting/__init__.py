"""Measurements that no frame asks for: fitted shapes, deviation torsors and functional play.

`solving.fit` fits a shape to bare points. `measurement.Measurement` answers the same questions, and more, about the
faces of a scan that is aligned with its model. docs/how-to/fit-shapes.md describes both for users.
"""
