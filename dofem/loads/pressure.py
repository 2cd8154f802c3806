"""A force per area along the normal of a face or of a group of facets. A positive one pushes into the body."""

from typing import ClassVar

from dofem.loads.traction import Traction


class Pressure(Traction):
    needs: ClassVar[dict[str, str]] = {}
    follows_the_normal = True

    @property
    def is_a_vector(self) -> bool:
        return False

    @property
    def surface(self) -> str | None:
        return self.face or "top"
