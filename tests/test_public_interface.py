"""What programs may rely on. Add to these lists freely; removing or renaming an entry breaks a release."""

import dataclasses
import inspect

import pytest
import typer

import cpjsp
import cpjsp.experiments
import cpjsp.instances
import cpjsp.models.dna
import cpjsp.report
from cpjsp.cli.app import app
from cpjsp.instances.generators import random_shop
from cpjsp.solver.methods import METHODS
from tests.support.command_line import EXAMPLES, cpjsp_command

NAMES = {
    cpjsp: "CertificateError Clock CpjspError "
    "EngineError Fixed Front InputError InternalError InvalidScheduleError "
    "Job Machine MachineOrders Operation OperationSequence Option Problem Progress Replan "
    "Report Result Schedule Setup Shifts StartTimes Status Transfer UnsupportedError "
    "Violation critical_blocks critical_path disjunctive_graph load pareto reschedule solve "
    "validate Verdict verify Need Operator Predecessor Resource Skill",
    cpjsp.instances: "FORMATS Entry best_known catalogue from_records front_document load parse_time "
    "read_history read_schedule result_document save write_front write_result",
    cpjsp.report: "CHART_SUFFIXES GANTT_SUFFIXES gantt notebook_html plot_front",
    cpjsp.experiments: "Answer Campaign Contender Record plot_boxes plot_convergence read_results "
    "results_table run_campaign",
    cpjsp.models.dna: "Codebook Lab Tube complement decode shortest_strands",
}
SIGNATURES = {
    cpjsp.load: "source format instance permutation no_wait cells transfer due_factor start unit tables "
    "blocking open_shop setups weights strict durations_by columns per_piece",
    random_shop: "operations seed setups shifts pausable objective assemblies operators",
    cpjsp.solve: "problem time_limit workers seed method warm_start on_progress objective parameters "
    "cross_check certificate",
    cpjsp.validate: "problem schedule makespan prove",
    cpjsp.verify: "problem path",
    cpjsp.pareto: "problem objectives time_limit workers seed method parameters",
    cpjsp.reschedule: "problem earlier now",
    cpjsp.Problem: "jobs machines name permutation transfers objective clock "
    "operators resources setups_need_work",
    cpjsp.Problem.from_jobs: "jobs name releases dues permutation objective",
    cpjsp.Job: "name operations release due weight earliness_weight deadline predecessors any_order",
    cpjsp.Operation: "options no_wait family pausable fixed not_before "
    "predecessors min_wait max_wait operators needs",
    cpjsp.Machine: "name cell setups downtime shifts blocking",
    cpjsp.Operator: "name absences shifts",
    cpjsp.Resource: "name capacity",
    cpjsp.Skill: "operator machine duration",
    cpjsp.Need: "resource amount",
    cpjsp.Predecessor: "job step",
    cpjsp.Option: "machine duration",
    cpjsp.Fixed: "machine start",
    cpjsp.Setup: "before after time",
    cpjsp.Shifts: "period windows",
    cpjsp.Transfer: "source target time",
    cpjsp.Clock: "ticks_per_unit unit start hours_minutes",
    cpjsp.Schedule: "problem starts machines ends operators",
    cpjsp.StartTimes: "starts machines makespan ends operators",
    cpjsp.MachineOrders: "orders makespan",
    cpjsp.OperationSequence: "jobs makespan",
}
MEMBERS = {
    cpjsp.Problem: "kind operations label with_objective from_jobs from_records",
    cpjsp.Schedule: "operations makespan objective values",
    cpjsp.Result: "status objective makespan lower_bound gap schedule proved_by seconds history "
    "warnings notes conflict interrupted problem method seed",
    cpjsp.Progress: "seconds objective lower_bound gap source",
    cpjsp.Report: "valid violations schedule values makespan objective optimal proof",
    cpjsp.Verdict: "valid claim makespan lower_bound lemmas steps reason",
    cpjsp.Violation: "kind message operations",
    cpjsp.Front: "points complete infeasible objectives diversity spacing quality hypervolume seconds notes",
    cpjsp.Replan: "result kept changes",
}
PARAMETERS = {
    "auto": "heuristic engine executable",
    "cpsat": "model",
    "cpo": "executable",
    "tabu": "iterations pool patience",
    "dispatch": "rule scheme",
    "tga": "iterations initial_solutions pool candidates backward_probability mutation_probability "
    "openness pause patience min_tabu max_tabu n5_probability triple_probability "
    "exact_neighbours",
    "membrane": "population iterations inner_iterations inertia own_weight rumour_weight informants "
    "decoding runs",
    "dna": "encoding tube engine executable trace",
    "mig": "r0 delta_r k vnd makespan iterations",
    "greedy-ga": "population crossover_rate mutation_rate archive iterations k1 k2 alpha tournament decoding",
}
READING = (
    "--format --instance --permutation --no-permutation --no-wait --cells --transfer "
    "--due-factor --start --unit --table --blocking --open-shop --setups --weights "
    "--durations-by --column --per-piece --strict"
)
FLAGS = {
    "solve": f"{READING} --objective --method --time-limit --workers --seed --param --output --gantt --json "
    "--warm-start --cross-check --certificate",
    "validate": f"{READING} --objective --method --time-limit --workers --seed --param --output "
    "--gantt --json "
    "--prove --cross-check --makespan --certificate",
    "inspect": f"{READING} --objective --json",
    "verify": f"{READING} --objective --json",
    "pareto": f"{READING} --objectives --method --time-limit --workers --seed --param --output "
    "--plot --schedules --json",
    "reschedule": f"{READING} --objective --now --method --time-limit --workers --seed --param "
    "--output --gantt --json",
    "gantt": f"{READING} --objective --output --gantt",
    "convert": f"{READING} --objective --to --lossy",
    "instances": "--json",
    "methods": "--json",
    "bench": f"{READING} --objective --method --param --seeds --time-limit --workers --target --timeout "
    "--fresh-process --style --box --convergence --results --processes --scheduler "
    "--retry-failed",
}
SMALL = EXAMPLES / "papers" / "tian-liu-table-1.csv"
OPERATION = "job step machine start end"


def words(text):
    return set(text.split())


@pytest.mark.parametrize("module", NAMES, ids=lambda module: module.__name__)
def test_public_names_are_exactly_those_pinned(module):
    assert set(module.__all__) == words(NAMES[module])
    assert all(hasattr(module, name) for name in module.__all__)


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__name__)
def test_arguments_keep_their_names_and_order(function):
    pinned = SIGNATURES[function].split()
    assert list(inspect.signature(function).parameters)[: len(pinned)] == pinned


@pytest.mark.parametrize("kind", MEMBERS, ids=lambda kind: kind.__name__)
def test_classes_keep_their_members(kind):
    assert words(MEMBERS[kind]) <= {*dir(kind), *inspect.signature(kind).parameters}


@pytest.mark.parametrize("method", PARAMETERS)
def test_methods_keep_their_parameters(method):
    assert words(PARAMETERS[method]) <= {
        field.name for field in dataclasses.fields(METHODS[method].parameter_type)
    }


@pytest.mark.parametrize("command", FLAGS)
def test_commands_keep_their_flags(command):
    parameters = typer.main.get_command(app).commands[command].params
    assert words(FLAGS[command]) <= {
        flag for each in parameters for flag in (*each.opts, *each.secondary_opts)
    }


def test_formats_keep_their_names():
    layouts = "standard ragged flexible taillard flow-by-machine flow-by-job graph workers hybrid"
    assert words(f"{layouts} json scheduleopt csv tsv xlsx") <= set(cpjsp.instances.FORMATS)


def test_a_solve_keeps_its_json_keys():
    document = cpjsp_command(f"solve '{SMALL}' --json").document
    keys = "format version instance method seed status objective lower_bound proved_by seconds makespan"
    assert words(keys) <= document.keys()
    assert (document["format"], document["version"]) == ("cpjsp-schedule", 1)
    assert document["operations"][0].keys() == words(OPERATION)


def test_a_validation_keeps_its_json_keys():
    document = cpjsp_command(f"validate '{SMALL}' 1-3-2-2-1-3-3-1-2 --prove --json").document
    keys = (
        "format version valid violations objective makespan values optimal lower_bound gap proved_by better"
    )
    assert words(keys) <= document.keys()


def test_a_front_keeps_its_json_keys():
    document = cpjsp_command(f"pareto '{SMALL}' --objectives makespan,flowtime --json").document
    assert document["complete"] is True
    assert document["points"][0]["values"].keys() == {"makespan", "flowtime"}
    assert document["points"][0]["operations"][0].keys() == words(OPERATION)
