"""What-if studies: variants of a model under conditions, compared on common random numbers."""

from actors.study.whatif.comparison import compare, compare_async
from actors.study.whatif.exploration import BudgetExhausted, Evaluation, OpenStudy, open_study
from actors.study.whatif.spec import Limit, Objective, Study

__all__ = [
    "BudgetExhausted",
    "Evaluation",
    "Limit",
    "Objective",
    "OpenStudy",
    "Study",
    "compare",
    "compare_async",
    "open_study",
]
