# SPDX-License-Identifier: LGPL-2.1-or-later
"""Run by FreeCAD at start, with or without its GUI."""

import gps_workbench.document.observer
import gps_workbench.labelling.following

gps_workbench.document.observer.install()
gps_workbench.labelling.following.install()
