from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.lcg.engine import Lcg


def within(problem, limit, engine=None, run=None, **query):
    return (engine or Lcg()).ask(run or Run(problem), Query(limits=((problem.costs, limit),), **query))
