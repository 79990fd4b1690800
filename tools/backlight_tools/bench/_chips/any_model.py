"""The type of a model whose chip only the board file knows."""

from typing import TYPE_CHECKING

from .model import Model
from .ncp_model import NcpModel
from .ncs_model import NcsModel

if TYPE_CHECKING:

    class AnyModel(NcsModel, NcpModel):  # type: ignore[misc]
        """To an editor, every member of either model. A union would need narrowing at each use."""

else:
    AnyModel = Model

__all__ = ["AnyModel", "Model"]
