# SPDX-License-Identifier: LGPL-2.1-or-later
"""Run by FreeCAD when its GUI starts."""

import gps_workbench.gui.startup

gps_workbench.gui.startup.start()
