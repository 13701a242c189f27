"""Nastran's and Ansys's files, by the stress that their loads give a bar."""

import numpy as np
import pytest
from blocks import SMALL, cracked, mesh, stress_in

import crackfront as cf

POINTS, (BRICKS,) = mesh()[0], mesh()[1].values()
NODES, ON_TOP = range(1, len(POINTS)), (15, 16, 31, 32)
BASE, TOP = ([n for n in NODES if POINTS[n, 1] == y] for y in (0, 40))
TO_NASTRAN = [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]


def card(style, name, *fields):
    count, width = (4, 16) if style == "large" else (8, 8)
    rows = [fields[k : k + count] for k in range(0, len(fields), count)]
    heads = [name + "*" * (style == "large"), *["*" if style == "large" else "+"] * len(rows)]
    if style == "free":
        return "\n".join(
            ",".join(map(str, [head, *row])) for head, row in zip(heads, rows, strict=False)
        )
    return "\n".join(
        f"{h:<8}" + "".join(f"{x!s:>{width}}" for x in row)
        for h, row in zip(heads, rows, strict=False)
    )


def nastran(folder, cards, style="small", control="SPC = 1\nSUBCASE 1\n LOAD = 2"):
    mesh = [
        *(("GRID", n, "", *POINTS[n].tolist()) for n in NODES),
        *(("CHEXA", k, 7, *row[TO_NASTRAN].tolist()) for k, row in enumerate(BRICKS, 1)),
        ("PSOLID", 7, 3),
        ("MAT1", 3, "2.+5", "1.+5", "", "8.-9", "1.-5", "20."),
        ("SPC1", 1, 123, *BASE),
    ]
    text = "\n".join(card(style, *each) for each in (*mesh, *cards))
    (folder / "bar.bdf").write_text(
        f"SOL 101\nCEND\n{control}\nBEGIN BULK\n$ a bar\n{text}\nENDDATA\n"
    )
    return folder / "bar.bdf"


PULL = [("PLOAD4", 2, k, "-100.", "", "", "", *BRICKS[k - 1, [2, 7]].tolist()) for k in ON_TOP]


@pytest.mark.parametrize("style", ["small", "large", "free"])
def test_nastrans_three_formats_are_one_model(style, tmp_path):
    assert stress_in(nastran(tmp_path, PULL, style)) == pytest.approx(100)


HUB = "GRID", 9001, "", "5.", "50.", "4."


@pytest.mark.parametrize(
    ("cards", "stress"),
    [
        ([("LOAD", 2, "2.", "1.5", 5), *((c[0], 5, *c[2:]) for c in PULL)], 300),
        ([("GRAV", 2, "", "1.+9", "0.", "2.", "0."), ("PARAM", "WTMASS", ".5")], 160),
        (
            [
                HUB,
                ("RBE2", 90, 9001, 123456, *TOP),
                ("FORCE", 2, 9001, "", "100.", "0.", "0.", "1."),
            ],
            28.125,
        ),
        (
            [
                HUB,
                ("RBE3", 90, "", 9001, 123456, "1.", 123, *TOP),
                ("MOMENT", 2, 9001, "", "3200.", "1."),
            ],
            30,
        ),
        (  # rotations that an RBE3 does not have are held, and the end still turns freely
            [
                HUB,
                ("RBE3", 90, "", 9001, 123, "1.", 123, *TOP),
                ("SPC1", 1, 456, 9001),
                ("FORCE", 2, 9001, "", "100.", "0.", "0.", "1."),
            ],
            28.125,
        ),
        (
            [
                HUB,
                ("RBE2", 90, 9001, 123456, *TOP),
                ("CORD2R", 4, "", "0.", "0.", "0.", "0.", "1.", "0.", "1.", "0.", "0."),
                ("FORCE", 2, 9001, 4, "8000.", "0.", "0.", "1."),
                ("CELAS2", 91, "4.+5", 9001, 2),
            ],
            50,
        ),
        ([("SPC1", 1, 2, *TOP), *(("SPCD", 2, n, 2, ".02") for n in TOP)], 100),
    ],
)
def test_nastrans_loads_and_joints(cards, stress, tmp_path):
    assert stress_in(nastran(tmp_path, cards)) == pytest.approx(stress, rel=2e-3)


def test_nastrans_temperature_is_from_its_materials_reference(tmp_path):
    cards = [("SPC1", 1, 2, *TOP), ("TEMPD", 6, "-30.")]
    file = nastran(tmp_path, cards, control="SPC = 1\nTEMPERATURE(LOAD) = 6")
    assert stress_in(file, (5, 20, 4)) == pytest.approx(100, rel=2e-3)


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ([("CQUAD4", 90, 1, 1, 2, 3, 4)], "1 CQUAD4 cards"),
        ([("PLOAD2", 2, "5.", 1)], "a PLOAD2 load is not supported"),
        ([("PLOAD4", 2, 1, "5.", "6.", "", "", 1, 2)], "varies over a face"),
        ([("PARAM", "INREL", -2)], "PARAM INREL"),
    ],
)
def test_what_nastran_has_and_we_lack_stops_the_run(cards, words, tmp_path):
    with pytest.raises(cf.InputError, match=words):
        cf.read_case(nastran(tmp_path, [*PULL, *cards]))


def ansys(folder, *commands):
    """As CDWRITE writes it."""
    lines = [
        "/COM,ANSYS RELEASE 2021 R2",
        "/PREP7",
        "*IF,_CDRDOFF,EQ,1,THEN\n_CDRDOFF=\n*ELSE\nNUMOFF,NODE,     9\n*ENDIF",
        "ET,       1,186",
        f"NBLOCK,6,SOLID,{len(NODES)},{len(NODES)}\n(3i9,6e21.13e3)",
        *(
            f"{n:9}{0:9}{0:9}" + "".join(f"{x:21.13E}" for x in np.trim_zeros(POINTS[n], "b"))
            for n in NODES
        ),
        "N,R5.3,LOC,       -1,",
        "EBLOCK,19,SOLID,32,32\n(19i9)",
    ]
    for k, row in enumerate(BRICKS.tolist(), 1):
        numbers = "".join(f"{x:9}" for x in [1, 1, 1, 1, 0, 0, 0, 0, 20, 0, k, *row])
        lines += [numbers[:171], numbers[171:]]
    lines += ["       -1", f"CMBLOCK,TOP,NODE,{len(TOP)}\n(8i10)"]
    lines += ["".join(f"{n:10}" for n in TOP[k : k + 8]) for k in range(0, len(TOP), 8)]
    for label, value in {"EX  ": 2e5, "NUXY": 0, "DENS": 8e-9, "ALPX": 1e-5}.items():
        lines += [
            "MPTEMP,R5.0, 1, 1,  0.00000000    ,",
            f"MPDATA,R5.0, 1,{label},       1, 1, {value:.8E},",
        ]
    lines += [
        f"D,{n:7},{way}  ,  0.00000000    ,  0.00000000" for n in BASE for way in ("UX", "UY", "UZ")
    ]
    lines += [
        "TREF,  20.0",
        "BFUNIF,TEMP,_TINY",
        "ACEL,  0.0,  0.0,  0.0",
        *commands,
        "/GO",
        "FINISH",
    ]
    (folder / "bar.cdb").write_text("\n".join(lines) + "\n")
    return folder / "bar.cdb"


@pytest.mark.parametrize(
    ("commands", "stress"),
    [
        (
            [
                f"SFE,{k},4,PRES,{part},R5.0\n" + f"{size:16.8f}" * 4
                for k in ON_TOP
                for part, size in ((1, -100), (2, 0))
            ],
            100,
        ),
        (
            [
                "SFEBLOCK,4,PRES,4,4,0\n(i9,i4,i4,6(pg16.9))",
                *(f"{k:9}   4   1" + f"{-100:16.8f}" * 4 for k in ON_TOP),
                "SFE,end,LOC,-1,",
            ],
            100,
        ),
        (["cmsel,s,top", "sf,all,pres,-100.", "nsel,all"], 100),
        (["ACEL,0,-1e9,0"], 160),
        (["P=-100", "sf,top,pres,P", "P=-1", "nsel,none", "d,top,uy,0", "allsel", "solve"], 100),
        (["d,top,uy,0", "BFUNIF,TEMP,-30"], 100),
        (
            [
                "*DIM,_v,table,2,1,1,time,",
                "_v(1,0,1) = 0.",
                "_v(2,0,1) = 2.",
                "_v(1,1,1) = 0.",
                "_v(2,1,1) = 0.04",
                "d,top,uy,%_v%",
                "time,1",
                "solve",
            ],
            100,
        ),
    ],
)
def test_ansyss_loads(commands, stress, tmp_path):
    assert stress_in(ansys(tmp_path, *commands)) == pytest.approx(stress, rel=2e-3)


@pytest.mark.parametrize(
    ("commands", "words"),
    [
        (["nsel,s,loc,y,40", "d,all,uy,0.02"], "this way to select is not supported"),
        (["d,top,uy,0.02", "CE,R5.0,DEFI,2,1,0"], "the command CE"),
        (["d,top,uy,0.02", "solve", "MP,EX,1,1e5"], "changes the model after a SOLVE"),
        (["d,top,uy,0.02", "NLGEOM,ON"], "the command NLGEOM"),
        (["*IF,A,GT,0,THEN", "d,top,uy,0.02", "*ENDIF"], "in a branch or a loop"),
        (["d,top,uy,0.02", "MP,EY,1,1e5"], "in all directions"),
    ],
)
def test_what_ansys_has_and_we_lack_stops_the_run(commands, words, tmp_path):
    with pytest.raises(cf.InputError, match=words):
        cf.read_case(ansys(tmp_path, *commands))


TABLE = ["*DIM,V,TABLE,2,1,1,TIME", "V(1,0,1)=0", "V(2,0,1)=2", "V(1,1,1)=0", "V(2,1,1)=0.04"]
MOVED = ["d,top,uy,%V%", "time,1", "solve"]
SIDES = [f"D,{n},UX,0" for n in NODES if POINTS[n, 0] in (0, 10)]


@pytest.mark.parametrize(
    ("commands", "stress"),
    [
        (["ALPX=2e-5", "MP,ALPX,1,ALPX", "d,top,uy,0", "BFUNIF,TEMP,-30"], 200),
        (["NUXY=0.25", "MP,NUXY,1,NUXY", *SIDES, "d,top,uy,0.02"], 100 / (1 - 0.25**2)),
        (["WORD='EX'", "MP,WORD,1,1e5", "d,top,uy,0.02"], 50),
        (["PRES=-100", "sf,top,pres,PRES"], 100),
        (["P=-1", "*SET,P,-100,", "sf,top,pres,P"], 100),
        ([*TABLE, "V(2,1)=0.08", *MOVED], 200),
        ([*TABLE, "I=2", "V(I,1,1)=0.08", *MOVED], 200),
        ([*TABLE, "*SET,V(1,1,1),0.02,0.06", *MOVED], 200),
        (["d,top,uy,0.02", "/EOF", "d,top,uy,0.01"], 100),
    ],
)
def test_ansyss_parameters(commands, stress, tmp_path):
    assert stress_in(ansys(tmp_path, *commands)) == pytest.approx(stress, rel=0.01)


@pytest.mark.parametrize(
    ("commands", "words"),
    [
        (["U=0.01", "*GET,U,NODE,1,LOC,X", "d,top,uy,U"], "'U'"),
        (["U=0.01", "/POST1", "U=0.02", "/SOLU", "d,top,uy,U"], "'U'"),
        (["U=1", "*DO,U,1,3", "*ENDDO", "d,top,uy,U"], "'U'"),
        (["U=0.01", "*IF,A,GT,0,THEN", "U=0.02", "*ENDIF", "d,top,uy,U"], "'U'"),
        ([*TABLE, "*IF,A,GT,0,THEN", "*SET,V(2,1,1),1", "*ENDIF", *MOVED], "plain entries"),
        (["*DIM,V,TABLE,2,2,1,TIME,X", *TABLE[1:], *MOVED], "of the time alone"),
        ([*TABLE, *MOVED, "solve"], "a TIME of its own"),
        (["TOP=40", "d,top,uy,0.02"], "TOP is both a parameter and a component"),
    ],
)
def test_a_parameter_that_is_not_known_has_no_earlier_value(commands, words, tmp_path):
    with pytest.raises(cf.InputError, match=words):
        stress_in(ansys(tmp_path, *commands))


def test_a_stress_on_the_crack_does_not_stand_for_contact_that_may_be_near(tmp_path):
    crack, loads = SMALL | {"centre": [3.7, 39.5, 0]}, [cf.CrackFace(normal=1)]
    face = "".join(f"{n:9}" for n in [900, 2, 1, 1, 0, *BRICKS[14, [2, 3, 7, 6]]])
    file = ansys(tmp_path, "ET,2,174", "EBLOCK,10,,,1\n(15i9)", face, "-1")
    with pytest.raises(cf.InputError, match=r'is 0.5 from that contact .* leave_out = \["174"\]'):
        cf.run(cracked(file, crack, loads=loads))
    file = nastran(tmp_path, [*PULL, ("BCTSET", 1, 2, 3)])
    with pytest.raises(cf.InputError, match="not known which faces"):
        cf.run(cracked(file, crack, loads=loads))
