"""The options under which a solver's bound is believed.

They are limits, logs, seeds, threads and choices of strategy, and the gaps, cutoffs and dual tolerances that `trust`
allows for. Any other option may rescale the objective, loosen a tolerance or cut off solutions. It still reaches the
solver, but then only the solver's schedules are used.
"""

from __future__ import annotations

from collections.abc import Iterable
from fnmatch import fnmatchcase

SAFE = {
    "highs": """
        mip_rel_gap mip_abs_gap objective_bound objective_target dual_feasibility_tolerance
        time_limit mip_max_nodes mip_max_leaves mip_max_stall_nodes mip_max_improving_sols mip_max_start_nodes
        threads parallel random_seed presolve mip_detect_symmetry mip_allow_restart mip_lp_solver mip_heuristic_*
        mip_pscost_minreliable mip_pool_soft_limit mip_pool_age_limit mip_lp_age_limit
        output_flag log_* mip_report_level mip_min_logging_interval
    """,
    "cbc": """
        ratiogap allowablegap increment cutoff dualtolerance seconds timemode maxnodes maxsolutions
        threads randomseed randomcbcseed presolve preprocess strategy nodestrategy strongbranching trustpseudocosts
        cutsonoff cutdepth passcuts gomorycuts knapsackcuts cliquecuts probingcuts mixedintegerroundingcuts
        flowcovercuts twomircuts zerohalfcuts heuristicsonoff feasibilitypump rins rens roundingheuristic
        loglevel sloglevel
    """,
    "scip": """
        limits/gap limits/absgap numerics/dualfeastol limits/time limits/softtime limits/nodes limits/totalnodes
        limits/stallnodes limits/solutions limits/bestsol limits/memory limits/restarts randomization/* lp/threads
        lp/initalgorithm lp/resolvealgorithm presolving/maxrounds presolving/maxrestarts separating/max*
        heuristics/*/freq branching/*/priority nodeselection/*/stdpriority display/*
    """,
    "gurobi": """
        mipgap mipgapabs cutoff optimalitytol timelimit worklimit nodelimit solutionlimit memlimit softmemlimit
        bestobjstop bestbdstop threads seed concurrentmip method nodemethod mipfocus presolve symmetry numericfocus
        integralityfocus varbranch branchdir cuts *cuts cutpasses heuristics rins norelheur* improvestart* nodefile*
        threadlimit outputflag logfile logtoconsole displayinterval
    """,
    "cplex": """
        mip.tolerances.mipgap mip.tolerances.absmipgap mip.tolerances.objdifference mip.tolerances.relobjdifference
        mip.tolerances.uppercutoff simplex.tolerances.optimality timelimit dettimelimit mip.limits.nodes
        mip.limits.solutions mip.limits.treememory mip.limits.cutpasses workmem workdir threads parallel randomseed
        emphasis.* preprocessing.presolve preprocessing.symmetry mip.strategy.* mip.cuts.* mip.display mip.interval
    """,
    "xpress": """
        miprelstop mipabsstop miprelcutoff mipaddcutoff mipabscutoff optimalitytol timelimit soltimelimit maxnode
        maxmipsol threads mipthreads randomseed defaultalg presolve symmetry nodeselection varselection cutstrategy
        covercuts gomcuts heuremphasis heursearcheffort outputlog miplog lplog
    """,
    "copt": """
        relgap absgap dualtol timelimit soltimelimit nodelimit threads miptasks lpmethod presolve strongbranching
        cutlevel rootcutlevel treecutlevel rootcutrounds nodecutrounds *heurlevel logging logtoconsole
    """,
    "cp-sat": """
        relative_gap_limit absolute_gap_limit max_time_in_seconds max_deterministic_time max_number_of_conflicts
        max_memory_in_mb stop_after_first_solution num_workers num_search_workers num_full_subsolvers random_seed
        subsolvers extra_subsolvers ignore_subsolvers interleave_search search_branching randomize_search
        optimize_with_core linearization_level cut_level symmetry_level cp_model_presolve cp_model_probing_level
        max_presolve_iterations hint_conflict_limit use_lns use_rins_lns use_feasibility_jump use_feasibility_pump log_*
    """,
}


def doubt(solver: str, names: Iterable[str]) -> str:
    """Why the solver's bounds cannot be believed after these options were changed; empty if they can."""
    patterns = SAFE[solver].split()
    unknown = [name for name in names if not any(fnmatchcase(name.lower(), pattern) for pattern in patterns)]
    return f"they are not known to stay valid under the option {' or '.join(unknown)}" if unknown else ""


def needed_off(name: str) -> str:
    """The doubt about a solver's feature that is safe in general, but that was switched off for this model."""
    return f"with numbers like these its {name} can lose the optimum, and an option has switched that on"
