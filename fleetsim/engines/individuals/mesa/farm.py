"""A farm as a Mesa agent."""

import mesa

from fleetsim.engines.farm import FarmRules


class Farm(FarmRules, mesa.Agent):  # type: ignore[misc]
    """A hatchery, which holds its own fish and decides its own release, or a farm that bids for its own feed.

    Its accounts (`output`, `released`, `feed`, `revenue`, `profit`) are arrays of one number.
    """

    def __init__(self, model: mesa.Model, drawn: FarmRules, position: int) -> None:
        super().__init__(model)
        self.size = float(drawn.size[position])
        self.efficiency = float(drawn.efficiency[position])
        self.willingness = float(drawn.willingness[position])
        self.stock = None if drawn.stock is None else drawn.stock[:, [position]]
        self.open_books()
