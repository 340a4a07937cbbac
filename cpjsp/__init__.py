"""Shop scheduling: find schedules fast, prove how good they are, and validate anyone's.

The names in `__all__`, and those that the docs give, are public. The rest may change.
"""

from pathlib import Path as _Path

# In a checkout `heuristics`, `instances` and `models` lie beside this package, not inside it.
_here = _Path(__file__).resolve().parent
if not (_here / "models").is_dir():
    __path__.append(str(_here.parent))

from cpjsp.core import hooks as _hooks
from cpjsp.core.errors import CpjspError, EngineError, InputError, InternalError, UnsupportedError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.parts import (
    Fixed,
    Job,
    Machine,
    Need,
    Operation,
    Operator,
    Option,
    Predecessor,
    Resource,
    Setup,
    Shifts,
    Skill,
    Transfer,
)
from cpjsp.core.result import Progress, Result, Status
from cpjsp.core.result.front import Front
from cpjsp.core.result.graph import critical_blocks, critical_path, disjunctive_graph
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.forms import MachineOrders, OperationSequence, StartTimes
from cpjsp.core.validation.report import InvalidScheduleError, Report
from cpjsp.core.validation.violation import Violation
from cpjsp.instances import from_records as _from_records
from cpjsp.instances import load
from cpjsp.solver.certifying import CertificateError
from cpjsp.solver.pareto import pareto
from cpjsp.solver.rescheduling import Replan, reschedule
from cpjsp.solver.solve import solve
from cpjsp.solver.validating import validate
from cpjsp.solver.verification import Verdict, verify


def _notebook_html(result: Result) -> str:
    from cpjsp.report import notebook_html

    return notebook_html(result)


_hooks.read_records, _hooks.notebook_html = _from_records, _notebook_html

__version__ = "0.1.0"

__all__ = [
    "CertificateError",
    "Clock",
    "CpjspError",
    "EngineError",
    "Fixed",
    "Front",
    "InputError",
    "InternalError",
    "InvalidScheduleError",
    "Job",
    "Machine",
    "MachineOrders",
    "Need",
    "Operation",
    "OperationSequence",
    "Operator",
    "Option",
    "Predecessor",
    "Problem",
    "Progress",
    "Replan",
    "Report",
    "Resource",
    "Result",
    "Schedule",
    "Setup",
    "Shifts",
    "Skill",
    "StartTimes",
    "Status",
    "Transfer",
    "UnsupportedError",
    "Verdict",
    "Violation",
    "critical_blocks",
    "critical_path",
    "disjunctive_graph",
    "load",
    "pareto",
    "reschedule",
    "solve",
    "validate",
    "verify",
]
