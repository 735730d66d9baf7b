"""The rows and columns of the ablation table. To extend it, add a line to either list."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    # Options of solve. {cases} stands for the cases folder.
    model: str
    sweeps: int = 4
    episodes: int = 4000


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    # NAME=VALUE pairs for src/core/tuning.hpp.
    tuning: str = ""
    solve_flags: str = ""
    simulate_flags: str = ""
    # The columns on which the change can have an effect; by default, all.
    columns: tuple[str, ...] = ()


def competition(domain: str, instance: int) -> str:
    folder = f"{{cases}}/rddl/{domain}"
    return f"--model {folder}/domain.rddl --instance {folder}/instance{instance}.rddl"


COLUMNS = [
    Column("sysadmin", "SysAdmin 10", competition("sysadmin", 10)),
    Column("elevators", "Elevators 10", competition("elevators", 10)),
    Column("crossing", "Crossing Traffic 10", competition("crossing_traffic", 10)),
    Column(
        "lost-sales",
        "lost sales, penalty 19, lead 6",
        "--model lost-sales --set penalty=19 --set lead_time=6",
    ),
    Column(
        "replenishment",
        "replenishment, 12 products",
        "--model replenishment --set products=12",
        sweeps=3,
        episodes=1000,
    ),
    Column("life", "Game of Life 10", competition("game_of_life", 10), sweeps=7),
    Column("airline", "airline, 4 spokes", "--model {cases}/operations/airline_4_accept.rddl", 3),
    Column("regulator", "regulator", "--model {cases}/real/regulator.rddl", 2, episodes=200),
]

INVENTORIES = ("lost-sales", "replenishment")

# The first row is the one that the others are compared with.
ROWS = [
    Row("whole", "the whole method"),
    Row("order-3", "`--max-order 3`", solve_flags="--max-order 3"),
    Row("order-2", "`--max-order 2`", solve_flags="--max-order 2"),
    Row("order-1", "`--max-order 1`", solve_flags="--max-order 1"),
    Row("greedy", "`simulate --policy greedy`", simulate_flags="--policy greedy"),
    Row("no-knots", "no piecewise-linear components", "most_knots=0", columns=INVENTORIES),
    Row(
        "no-proposals",
        "no proposals from the minimiser",
        "proposal_starts=0",
        columns=("replenishment",),
    ),
    Row("no-jumps", "no jumps to rare states", "jumps_per_episode=0"),
    Row("no-carrying", "no states carried between sweeps", "carry_spacing=0"),
    Row("no-leaders", "all actions tried at every stage", "leaders=0"),
    Row("no-focus", "exploration never narrowed", "most_focus=0", columns=("life",)),
    Row("no-averaging", "fresh draws not averaged out", "averages_fresh=0", columns=("airline",)),
    Row("no-prior", "V fitted, not its change", "staged_prior_share=0", columns=("airline",)),
    Row("rare-reviews", "rare review stages", "staged_review_growth=0.75", columns=("airline",)),
    Row("no-displacement", "no displaced jumps", "least_displacement=0", columns=("regulator",)),
    Row("no-restarts", "runaway episodes kept", "runaway_losses=0", columns=("regulator",)),
    Row("no-fence", "no fence", "fence_steepness=0", columns=("regulator",)),
    Row("hard-floor", "no trust below the floor", "trusted_error=1e-9", columns=("regulator",)),
]
