import crackfront as cf

case = cf.Case(
    geometry=cf.SurfaceCrack(width=100, height=200, thickness=10, half_length=8, depth=4),
    material=cf.Material(E=70000, nu=0.3),
    loads=[cf.Tension(stress=100)],
)
k = cf.run(case).curve()  # NumPy arrays: k.s, k.K1, k.K2, k.K3, k.error, ...
deepest = k.at(0.5)
print(f"K1 = {deepest.K1:.1f} +- {deepest.error:.1f}")
