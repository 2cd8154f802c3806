"""The name by which results that earlier versions pickled know `Elements`."""

from dofem.fem.elements import Elements

Patch = Elements
