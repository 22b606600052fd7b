"""Software reliability: tester teams, systems of components, and forecasts from a failure log."""

from actors.models.testing.components.scenario import Components
from actors.models.testing.growth.forecasting import forecast
from actors.models.testing.teams.scenario import TesterTeams

__all__ = ["Components", "TesterTeams", "forecast"]
