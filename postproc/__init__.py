"""From displacements to K. Internal: import `crackfront` instead."""
