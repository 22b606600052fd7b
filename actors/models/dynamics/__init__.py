"""Continuous time and populations on the kernel's clock: equations, stocks and flows, agents, and their sampling."""

from actors.models.dynamics.aperture import ApertureSamples, sample_by_aperture
from actors.models.dynamics.equations import Equations
from actors.models.dynamics.parts import Flow, Stock, Threshold
from actors.models.dynamics.population import Agent, Population
from actors.models.dynamics.scenario import Dynamics
from actors.models.dynamics.step_advice import StepAdvice, advise_step
from actors.models.dynamics.stocks import StocksAndFlows
from actors.models.dynamics.system import State

__all__ = [
    "Agent",
    "ApertureSamples",
    "Dynamics",
    "Equations",
    "Flow",
    "Population",
    "State",
    "StepAdvice",
    "Stock",
    "StocksAndFlows",
    "Threshold",
    "advise_step",
    "sample_by_aperture",
]
