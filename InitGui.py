# SPDX-License-Identifier: LGPL-2.1-or-later
"""FreeCAD runs this when its GUI starts, after Init.py. It adds the workbench to FreeCAD's list."""

import gps_workbench.gui.startup

gps_workbench.gui.startup.start()
