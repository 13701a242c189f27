"""The failure assessment diagram, the reserve, and the limit load and J that they rest on."""
