"""The workbench as FreeCAD's user sees it: commands, task panels, docked windows and the 3D view.

Start reading at `startup`, which FreeCAD calls, and at `commands`, which lists all that the user can do.
"""
