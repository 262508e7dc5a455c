"""Bytes by name. Inside a kernel, `ord` would have Numba compile its string type."""

TAB, LF, CR, SPACE = b"\t\n\r "
ZERO, UPPER_A, LOWER_A = b"0Aa"
PLUS, MINUS, POINT, COLON, AT, BAR, CLOSING_BRACKET = b"+-.:@|]"
UPPER_B, UPPER_C, UPPER_D, UPPER_H, UPPER_T, LOWER_L, LOWER_R = b"BCDHTlr"
