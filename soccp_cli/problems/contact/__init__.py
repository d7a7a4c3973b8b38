"""Frictional contact, with joints: the data, the two laws, and the tests of a solution."""

from soccp_cli.problems.contact.data import Contacts, require_contacts
from soccp_cli.problems.contact.laws import ContactProblem, Coulomb, Relaxed

__all__ = ["ContactProblem", "Contacts", "Coulomb", "Relaxed", "require_contacts"]
