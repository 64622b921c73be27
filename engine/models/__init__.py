"""The models, one to a file. To add one, write its file and name it below."""

from ..model import Model
from .bates import Bates
from .black_scholes import BlackScholes
from .heston import Heston
from .jump_to_ruin import JumpToRuin
from .merton import Merton, MertonSlice
from .sabr import Sabr
from .svi import Svi

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (Bates, Heston, Merton, BlackScholes, JumpToRuin, MertonSlice, Sabr, Svi)
}
