"""Siconos's text files, which do not say what they hold.

LCP             n     M  q
local contact   d nc  W  q mu
global contact  d nc  M H  f w mu
"""

from contextlib import suppress

import numpy as np

from soccp_cli.base.errors import InputError
from soccp_cli.cones.cone import Cone
from soccp_cli.instances.formats.condense import global_contacts
from soccp_cli.instances.formats.limits import MAX_DIMENSION
from soccp_cli.instances.formats.siconos_matrix import STORAGES, read_matrix
from soccp_cli.instances.formats.tokens import Tokens
from soccp_cli.problems.contact import Contacts, require_contacts
from soccp_cli.problems.quadratic import WithObjective

KINDS = ("lcp", "local", "global")


def read_siconos(tokens: Tokens, kind: str | None) -> Contacts | WithObjective:
    """`kind` is one of `KINDS`, or None to go by the sizes."""
    if kind == "lcp" or (kind is None and _is_lcp(tokens)):
        n = tokens.integer("the size of the LCP", MAX_DIMENSION)
        M = read_matrix(tokens, "M", n, n)
        return WithObjective.checked(M, tokens.numbers(n, "q"), Cone(np.ones(n)))
    dimension = tokens.integer("the dimension of a contact", MAX_DIMENSION)
    count = tokens.integer("the number of contacts", MAX_DIMENSION // max(dimension, 1))
    require_contacts(dimension, count)
    n = dimension * count
    is_global = kind == "global" or (kind is None and _ahead(tokens, 2)[1] not in (n, None))
    first = read_matrix(tokens, "M" if is_global else "W", None if is_global else n)
    if not (is_global or (kind is None and _has_second_matrix(tokens, n, count))):
        return Contacts.checked(
            first, tokens.numbers(n, "q"), tokens.numbers(count, "mu"), dimension
        )
    dofs, following = first.shape[0], _ahead(tokens, 3)
    if kind is None and None not in following and following[1:] != [dofs, n]:
        tokens.fail(
            f"the matrix is {dofs} by {dofs}, but {count} contacts need W to be {n} by {n}, or "
            f"else a matrix H of {dofs} by {n} here",
            tokens.at,
        )
    H = read_matrix(tokens, "H", dofs, n)
    f, w, mu = tokens.numbers(dofs, "f"), tokens.numbers(n, "w"), tokens.numbers(count, "mu")
    return global_contacts(first, H, f, w, mu, dimension)


def _ahead(tokens: Tokens, count: int) -> list[float | None]:
    """The next tokens as numbers, with None from the first that is not one. None is taken."""
    start, values = tokens.at, list[float | None]()
    with suppress(InputError):
        while len(values) < count:
            values.append(float(tokens.numbers(1, "the header")[0]))
    tokens.at = start
    return values + [None] * (count - len(values))


def _is_lcp(tokens: Tokens) -> bool:
    """Whether the sizes at the start are those of an LCP, or else those of contacts."""
    header = _ahead(tokens, 7)
    if None in header[:5]:
        tokens.numbers(5, "the header")
    lcp = header[1] in STORAGES and header[0] == header[2] == header[3]
    contact = header[0] in (2, 3, 5) and header[2] in STORAGES
    if not (lcp or contact):
        raise InputError(
            "the first numbers are neither those of a Siconos LCP (n, storage, n, n) nor those of "
            "a Siconos contact problem (2 or 3, contacts, storage, rows, columns)"
        )
    # Both fit "2 k 2 2 2". Only plane contacts in sparse storage then have text as the 7th item.
    return lcp and not (contact and header[4] == 2 and header[5] and header[6] is None)


def _has_second_matrix(tokens: Tokens, n: int, count: int) -> bool:
    """Whether an n by n matrix follows, and more than the q, mu and stray number of a local form.

    A global file that was cut short must not pass for a local one whose q is the start of H.
    """
    storage, rows, columns = _ahead(tokens, 3)
    if not (storage in STORAGES and rows == columns == n):
        return False
    if [word.upper() for word in tokens.peek(5)[4:]] == [b"CSPARSE"]:
        return True
    return _ahead(tokens, n + count + 2)[-1] is not None
