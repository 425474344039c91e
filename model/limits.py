"""The stated limits of qcd1; docs/conventions.md lists them."""

NF_VALUE = 1000
NF_FORMULA = 200
NF_SIMULATION = 200
NF_TRACES = {
    "SU": {2: 48, 3: 48, 4: 12, 5: 8, 6: 5, 7: 4, 8: 3},
    "U": {1: 48, 2: 16, 3: 8, 4: 5, 5: 4, 6: 3, 7: 2, 8: 2},
}
"""Formulas that still hold traces, by colours. Those of SU(3) have about N_f³ terms each."""

NT = 10**6
NS = 10**6
NT_HEAVY = 1024
"""For the named models, whose (2κ)^N_t is kept as an exact fraction."""
DIGITS = 10_000
WINDING = 10_000
CUMULANT = 20
TRACE_DEGREE = 300
DYNKIN_SUM = 12
TERMS_SIMULATION = 500
NC_TRACES = 8
"""For Haar integrals, and formulas that still hold traces."""

EXPONENT_VALUE = 1000
"""The largest |μ/T| and μ_c/T."""
EXPONENT_SIMULATION = 100
"""The same in double precision, where the square of e^{−3μ/T} must not underflow."""

SAMPLES = 10**13
HISTORY = 2 * 10**8
"""The most numbers that a run keeps as its history."""
GRID = 64
NT_DIRAC = 64
SITES_SIMULATION = 4096
STAGGERED_WORK = 2**25
"""The most members of a simulated subset, times the cube of the size of their Dirac matrix."""
DIRAC_ROWS = 4096
"""The size of the Dirac matrix in the target of staggered quarks."""
DIGITS_CHECK = 5000
BINS = 10**5
BINS_PHASE = 1024
POINTS = 10**6
FILE_BYTES = 2 * 10**9
TABLE_ROWS = 10**6

NC_VALUE = 32
NC_FORMULA = 10
NC_SIMULATION = 6
NF_UNEQUAL = 24
QUARKS_UNEQUAL = 16
"""The largest N_f N_c of a formula for unequal flavours."""
QUARKS_UNITARY = 72
"""The same for a simulation of U(N), whose subsets have that many members."""
NF_ZEROS = 64
NF_CONJECTURE = 100
NF_SHORT_SUM = 24


def scaled(nf: int, nc: int) -> int:
    """Return a limit on N_f, stated for three colours, for a formula with `nc` colours."""
    if nc <= 3:
        return nf
    return max(2, nf * 9 // nc**2)


def nf_of_values(nc: int) -> int:
    """Return the limit on N_f for values, whose determinants grow with the colours."""
    return min(NF_VALUE, 64 * NF_VALUE // nc**2)
