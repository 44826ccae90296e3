"""What is drawn in the 3D view.

The `director` keeps a `stage` for each annotated part. A stage has its labels drawn by the `painter`, and takes
`overlays`, `clouds` and a `highlight` as layers. All of those are made of `nodes` of Coin, FreeCAD's 3D library.
The `camera` and the `pointer` tell how the part is seen, and what the mouse does to its labels.
"""
