"""From a geometry to a mesh with its crack. Internal: import `crackfront` instead."""
