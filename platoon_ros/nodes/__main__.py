"""`python -m platoon_ros.nodes EXECUTABLE ...` is how `platoon run` starts a node."""

import sys

from platoon_ros.nodes import executables

raise SystemExit(getattr(executables, sys.argv.pop(1))())
