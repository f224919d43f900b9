"""Every route, in the order in which the planner asks them: the more exact before the less."""

from ccc.routes.by_matrix_exponential import ByMatrixExponential
from ccc.routes.by_periods import ByPeriods
from ccc.routes.closed_form.by_closed_form import ByClosedForm
from ccc.routes.draws.by_random_draws import ByRandomDraws
from ccc.routes.draws.by_simulation import BySimulation
from ccc.routes.integration.by_quadrature import ByQuadrature
from ccc.routes.protocol import Route
from ccc.routes.state_space.by_state_space import ByStateSpace
from ccc.routes.structure.by_structure import ByStructure
from ccc.routes.structure.by_structure_in_balls import ByStructureInBalls
from ccc.routes.symbolic.by_formula import ByFormula

SIMULATION = BySimulation()
ROUTES: tuple[Route, ...] = (
    ByFormula(),
    ByRandomDraws(),
    ByPeriods(),
    ByClosedForm(),
    ByStructureInBalls(),
    ByMatrixExponential(),
    ByStateSpace(),
    ByStructure(),
    ByQuadrature(),
    SIMULATION,
)
