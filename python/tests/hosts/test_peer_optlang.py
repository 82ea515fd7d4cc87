"""The tests that optlang runs on each of its interfaces."""

import json

import pytest
from optlang import glpk_interface
from optlang.tests import abstract_test_cases as theirs

import omega_lp.optlang


@pytest.fixture(scope="module", autouse=True)
def their_model(textbook, tmp_path_factory):
    """optlang's package lacks the model of its tests. It is cobrapy's textbook model, with older names."""
    first = [textbook.reactions.PGK, textbook.reactions.Biomass_Ecoli_core]
    fluxes = {}
    for reaction in dict.fromkeys([*first, *textbook.reactions]):
        name = f"R_{reaction.id}".replace("Ecoli_core", "Ecoli_core_w_GAM")
        fluxes[reaction] = glpk_interface.Variable(name, lb=reaction.lower_bound, ub=reaction.upper_bound)
    model = glpk_interface.Model(variables=fluxes.values())
    for metabolite in textbook.metabolites:
        balance = sum(reaction.metabolites[metabolite] * fluxes[reaction] for reaction in metabolite.reactions)
        model.add(glpk_interface.Constraint(balance, lb=0, ub=0, name=f"M_{metabolite.id}".replace("__", "_")))
    model.objective = glpk_interface.Objective(fluxes[first[1]])
    path = tmp_path_factory.mktemp("optlang") / "model.json"
    path.write_text(json.dumps(model.to_json()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(theirs, "TESTMODELPATH", path)
        yield


def for_us(abstract, **more):
    """An abstract method has no body: each interface writes its own, and ours are in test_optlang.py."""
    unwritten = dict.fromkeys([*abstract.__abstractmethods__, "test_magic"])
    return type(abstract.__name__, (abstract,), unwritten | {"interface": omega_lp.optlang} | more)


TestVariable = for_us(theirs.AbstractVariableTestCase)
TestConstraint = for_us(theirs.AbstractConstraintTestCase)
TestObjective = for_us(theirs.AbstractObjectiveTestCase, setUp=theirs.AbstractModelTestCase.setUp)
# optlang's package lacks the model of that test.
TestModel = for_us(theirs.AbstractModelTestCase, test_optimize_milp=None)
TestConfiguration = for_us(theirs.AbstractConfigurationTestCase)
