"""The types of attachment, one class in one file each. To add one, list it here."""

from dofem.attachments.foundation import Foundation
from dofem.attachments.hinge import Hinge
from dofem.attachments.kind import AttachmentKind
from dofem.attachments.mass import Mass
from dofem.attachments.spring import Spring
from dofem.attachments.support import InnerSupport

ATTACHMENT_KINDS: dict[str, AttachmentKind] = {
    "support": InnerSupport(),
    "spring": Spring(),
    "mass": Mass(),
    "hinge": Hinge(),
    "foundation": Foundation(),
}
