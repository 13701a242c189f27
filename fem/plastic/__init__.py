"""Small strain plasticity by von Mises's deformation theory. The linear solver needs none of it.

The axis q runs over the Gauss points of all cells in turn, and k over six components of a tensor.
"""
