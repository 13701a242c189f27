"""3D views, plots and the report. Nothing here is imported by a plain run or sweep."""
