"""A molecule for each rule of RDKit's that the direct reader copies."""

MOLECULES = [
    # Valences, charges and hydrogens.
    "CC(C)(C)OC(=O)N[C@@H](C#N)/C=C/Cl",
    "FC(Br)(I)[Si](C)(C)OB(O)O.F[B-](F)(F)F",
    "CS(=O)CS(=O)(=O)NP(=O)(O)OC[P+](C)(C)CPC[Se]C",
    "C[S+]([O-])CC[S+](=O)([O-])C[N+](C)(C)CN=[N+]=[N-].[Cl-]",
    "[C-]#[N+]CN(=O)=O.[Na+].[Ca+2].[NH4+]",
    "[H]OC([H])([2H])[13CH2][18F].[3H]C[125I]",
    # Single rings, and what each atom gives to them.
    "c1ccncc1Cc1cc[nH]c1Cc1ccoc1Cc1ccsc1Cc1cc[se]c1",
    "O=C1C=CC=CN1CC1=CC(=O)C=CC1=O",
    "C=C1C=CC=C1C1=CC=CC(=S)C=C1",
    "N=C1SC=CN1C1=CC(=O)OC=C1",
    "[O-][n+]1ccccc1C[n+]1cc[nH]c1Cc1nnn[n-]1",
    "C1=CC=C[CH+]C=C1.[CH-]1C=CC=C1.C1=CC=[O+]C=C1.O=C1C=C1",
    "O=S1C=CC=C1.O=S1(=O)C=CC=C1.[O-][s+]1nccn1",
    "C1=CC=CC=CC=C1.C1=CC=C1.O=C1C(N)=C(N)C1=O",
    # Fused and bridged rings.
    "C1=CC=C2C=CC=C2C=C1",
    "Cn1c(=O)c2c(ncn2C)n(C)c1=O",
    "Nc1[nH]cnc2nncc12",
    "c1ccc2c(c1)Cc1ccccc12",
    "C1=CC=C2C(=C1)C1=CC=CC=C21",
    "O=C1C=CC2=CC=CC3=C2C1=CC=C3",
    "C1=CC2=CC=C3C=CC(=C1)N23",
    "O=C1C=CC2=NC3=CC=CC=C3OC2=C1",
    "c1ccc2c(c1)C1CCC2N1C1C2CC3CC(C2)CC1C3",
]

SALTS = [
    "CN(C)CCOC(c1ccccc1)c1ccccc1.Cl",
    "OC(=O)C(F)(F)F.NC(=[NH2+])c1ccc(cc1)[N+](=O)[O-]",
    "[Na+].CC(=O)Nc1ccc(O)c(c1)C(=O)[O-]",
    "C[n+]1ccccc1C[N+](C)(C)C.[I-].[I-]",
    "Nc1cc[n+]([O-])cc1CN=[N+]=[N-].O",
    "C[S+]([O-])CCS(=O)(=O)NP(=O)(O)O",
]
