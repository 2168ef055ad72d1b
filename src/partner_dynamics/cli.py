"""The `partner-dynamics` command."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from partner_dynamics.appendix import extra_jobs as appendix
from partner_dynamics.appendix.scenarios import all_scenarios
from partner_dynamics.bar import duration
from partner_dynamics.errors import InputError, PartnerDynamicsError, printed_warnings
from partner_dynamics.inputs import learner_classes
from partner_dynamics.inputs.strategies.reading import summary
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.methods.model_warnings import why_slow
from partner_dynamics.notation import number
from partner_dynamics.pipeline.terminal.launch import WORKFLOW, run
from partner_dynamics.planning import cost
from partner_dynamics.planning.batches import tasks_by_method
from partner_dynamics.store.files import write_text
from partner_dynamics.store.prune import Inventory
from partner_dynamics.store.tasks import SCENARIOS, Task
from partner_dynamics.version import __version__

SLOW_SECONDS = 60  # `check` names the solves that it expects to take longer than this


def init(path: Path) -> None:
    """Writes the starter study to `path`, which must not exist yet."""
    if path.exists():
        raise InputError(
            f"'{path}' exists; give another name, as in `partner-dynamics init new.yaml`"
        )
    write_text(path, Path(__file__).with_name("starter.yaml").read_text("utf-8"))
    print(f"Wrote {path}. Edit it, then give it to `partner-dynamics check` and `run`.")


def check(path: Path) -> None:
    """Validates a study, and prints its scenarios and estimates of its disk use and time."""
    study = read_study([path])
    print(f"{path} is a valid study, named '{study.name}'.")
    for name, scenarios in study.experiments.items():
        first = scenarios[0]
        methods = dict.fromkeys(method for scenario in scenarios for method in scenario.methods)
        seeds = f", {first.seeds} replicates each" if "agents" in methods else ""
        print(f"\n{name}: {', '.join(methods)}{seeds}")
        print(f"  times of the first scenario: {', '.join(map(number, first.times)):.200}")
        for scenario in scenarios[:20]:
            print(f"  {scenario.name}")
        if len(scenarios) > 20:
            print(f"  and {len(scenarios) - 20:,} more")
    for name, part in study.files.items():
        print(f"\nRead {name}: {summary(part)}.")
    for name, learner in study.learners.items():
        print(f"\nRead {name}: {learner_classes.summary(learner)}.")
    tasks = [
        task for group in tasks_by_method(all_scenarios(study)).values() for task in group.values()
    ]
    seconds = sum(map(cost.seconds, tasks)) + sum(map(cost.comparison_seconds, study.scenarios))
    searched = (scenario for name in study.equilibria for scenario in study.experiments[name])
    seconds += sum(map(cost.search_seconds, searched))
    played = (scenario for name in study.partnerships for scenario in study.experiments[name])
    seconds += sum(map(cost.play_seconds, played))
    seconds += 5 + cost.FIGURE_SECONDS * len(study.experiments)  # 5 to start, and for the report
    seconds += sum(appendix.SECONDS.values()) if study.appendix else 0
    print(f"\nScenarios: {len(study.scenarios):,}")
    print(f"Episodes:  {sum(map(cost.episodes, tasks)):,}")
    print(f"Disk use:  about {sum(map(cost.task_bytes, tasks)) / 1e6:,.1f} MB")
    print(f"Time:      about {duration(seconds)} on one core, if nothing is stored yet")
    _print_slow_solves(tasks)


def _print_slow_solves(tasks: Sequence[Task]) -> None:
    """Prints the three longest of the slow solves, each beside the time that agents would take."""

    def reason(task: Task) -> str | None:
        return why_slow(task.method, task.scenario.model, task.scenario.times[-1])

    solves = (task for task in tasks if task.method != "agents")
    slow = [task for task in solves if cost.seconds(task) > SLOW_SECONDS or reason(task)]
    for task in sorted(slow, key=cost.seconds, reverse=True)[:3]:
        estimate = duration(max(cost.seconds(task), 1))
        print(f"\nSlow: {task.method} takes about {estimate} for {task.scenario.name}.")
        if cause := reason(task):
            print(f"  It can take far longer, or fail to reach its accuracy, since {cause}.")
        agents = duration(30 * cost.seconds(task._replace(method="agents")))
        print(f"  30 replicates of agents would take about {agents}.")
    if len(slow) > 3:
        print(f"\nSlow solves in all: {len(slow):,}")


def prune(directory: Path, dry_run: bool, shared: bool) -> None:
    """Removes the stored results that no study uses, and prints what was removed and kept."""

    def size(files: list[Path]) -> str:
        return f"{sum(path.stat().st_size for path in files) / 1e6:,.1f} MB"

    while True:  # `remove` does nothing if a study has started meanwhile, so look again
        inventory = Inventory(directory, all_scenarios, knows_all_copies=shared)
        lines = [
            f"{name}: {len(paths):,} files, {size(paths)}"
            for name, paths in inventory.unused.items()
        ]
        files = [path for paths in inventory.unused.values() for path in paths]
        verb = "Would remove" if dry_run else "Removed"
        lines.append(f"{verb} {len(files):,} files that no study uses: {size(files)}")
        if dry_run or inventory.remove():
            break
    for name, paths in inventory.unaccounted.items():
        print(f"Kept, since no study has recorded it: {name}: {len(paths):,} files, {size(paths)}")
    for project in sorted({record.project for record in inventory.others.values()}):
        folder = (directory / SCENARIOS / project).resolve()
        if folder == directory.resolve():
            print("Kept what an earlier project in this place, or version 0.3, has recorded.")
        else:
            print(f"Kept what the project in '{folder}' uses. Only `prune` there can remove it.")
    for warning in inventory.warnings:
        print(f"Kept everything: {warning}.")
    print(*lines, sep="\n")


def export(study: Path, archive: Path, directory: Path, force: bool) -> None:
    """Writes a finished study as one archive. `study` is its file, or the name of one."""
    from partner_dynamics.pipeline.export import export  # loads Arrow

    if archive.suffix.lower() != ".zip":
        raise InputError(f"'{archive}' must end in .zip")
    if os.path.lexists(archive) and not force:
        raise InputError(f"'{archive}' exists; give another name, or --force to replace it")
    files = [study, *(directory / f"{study}{suffix}" for suffix in (".yaml", ".yml"))]
    files += [WORKFLOW / "config.yaml"] if str(study) == "paper" else []
    if not (study_file := next(filter(Path.is_file, files), None)):
        raise InputError(f"there is no study '{study}'; give the path of its YAML file")
    count = export(study_file, archive, directory, all_scenarios)
    print(f"Wrote {archive}: {count:,} files, {archive.stat().st_size / 1e6:,.1f} MB.")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "partner-dynamics", description="Self-interested learners under partner selection."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser(
        "run",
        help="run a study, or reproduce the paper",
        usage="partner-dynamics run [STUDY.yaml] [--full-log] [Snakemake's flags and targets]",
        description="Runs a study, by default the paper's, into results/ and reports/. It shows "
        "a progress bar, or with --full-log all output of Snakemake and the jobs. Other arguments "
        "go to Snakemake: -n for a dry run, --cores 4, --config seeds=100, or the shipped "
        "--profile slurm and --profile cluster-generic.",
    )
    starter = commands.add_parser("init", help="write a commented starter study")
    starter.add_argument(
        "path",
        metavar="file",
        nargs="?",
        type=Path,
        default="study.yaml",
        help="default: %(default)s",
    )
    checker = commands.add_parser("check", help="validate a study, and estimate its size")
    checker.add_argument(
        "path",
        metavar="file",
        nargs="?",
        type=Path,
        default=WORKFLOW / "config.yaml",
        help="default: the paper's",
    )
    pruner = commands.add_parser(
        "prune",
        help="remove the stored results that no study uses",
        description="Removes the stored results that studies of this project once used, and that "
        "none uses now. To discard a study, first remove its folder under results/.",
    )
    pruner.add_argument("-n", "--dry-run", action="store_true", help="only list them")
    pruner.add_argument(
        "--shared",
        action="store_true",
        help="prune even if results/scenarios is a link; first run each copy of this project once",
    )
    exporter = commands.add_parser(
        "export",
        help="write a finished study as one archive",
        description="Writes a ZIP archive of a study that has run, with its input files, stored "
        "results and reports. It opens, plots and runs wherever it is unpacked.",
    )
    exporter.add_argument("study", type=Path, help="the study's file, or `paper`")
    exporter.add_argument("archive", type=Path, help="the file to write, like study.zip")
    exporter.add_argument("--force", action="store_true", help="replace it if it exists")
    for command in (pruner, exporter):
        command.add_argument(
            "-d", "--directory", type=Path, default=".", help="the folder that holds results/"
        )
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if sys.getfilesystemencoding() == "ascii":  # restart in UTF-8, for non-ASCII names and paths
        script = [sys.executable, "-Pc", f"from {__name__} import main; main()"]
        os.execve(sys.executable, [*script, *words], os.environ | {"PYTHONUTF8": "1"})
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if words[:1] == ["run"] and not {"-h", "--help"} & set(words):
            run(words[1:])
        options = vars(_parser().parse_args(words))
        commands: dict[str, Callable[..., None]] = {
            "init": init,
            "check": check,
            "prune": prune,
            "export": export,
        }
        with printed_warnings():
            commands[options.pop("command")](**options)
    except (PartnerDynamicsError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
