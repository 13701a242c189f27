"""Contact: of a rigid pin in its bore, and of a crack's faces.

Tractions are bilinear between the corner nodes of the faces, and gaps are closed in the mean under
each of those hat functions. Forces on single nodes of 8-node faces would alternate in sign; this
pressure cannot. As the body is linear, contact is a small problem in the flexibility of the hats.
"""
