"""The farms that are Mesa agents, which users' code may open and close."""

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.parameters import Parameters
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.farms import IndividualFarms
from fleetsim.engines.individuals.mesa.agents import Farm
from fleetsim.engines.run import RunSetup
from fleetsim.support.arrays import Array


class MesaFarms(IndividualFarms):
    """Those in business as a year opens are its `members`. Each keeps its number."""

    def __init__(self, setup: RunSetup, recorder: AccountsRecorder | None) -> None:
        super().__init__([], recorder, setup.replicates)
        self._numbers: dict[Farm, int] = {}
        self._opened = 0
        self._no_fish = None if setup.start.farm_stock is None else np.zeros_like(setup.start.farm_stock)

    def admit(self, farm: Farm) -> None:
        self._numbers[farm] = self._opened
        self._opened += 1

    def step(self) -> None:
        for farm in self.in_business():
            farm.step()
        self._numbers = {farm: self._numbers[farm] for farm in self.in_business()}
        self.members = list(self._numbers)

    def in_business(self) -> list[Farm]:
        return [farm for farm in self._numbers if farm in farm.model.agents]

    @property
    def stock(self) -> Array | None:
        return super().stock if self.members else self._no_fish

    def open_year(self, parameters: Parameters, controls: Controls, shock: Array | None) -> None:
        self.parameters = parameters
        if self.members:
            super().open_year(parameters, controls, shock)

    def open_step(self, sea: Array) -> None:
        if self.members:
            super().open_step(sea)

    def produce(self, landings: Array) -> tuple[Array, Array | None]:
        if self.members:
            return super().produce(landings)
        nothing = np.zeros_like(landings)
        return (np.zeros((1, 1)), None) if self.parameters.feed_farms else (nothing, nothing)

    def accounts(self) -> dict[str, Array]:
        numbers = np.array(list(self._numbers.values())[: len(self.members)])
        return super().accounts() | {"farm": numbers} if self.members else {"stock": np.zeros(0)}
